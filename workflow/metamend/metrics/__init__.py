"""The registry of metrics.

Each takes a Comparison and returns its value, or several values by name. One that does not apply
raises NotApplicable with the reason.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    """Where a metric lives, and its value for a perfect imputation (None: it has no fixed one)."""

    target: str
    perfect: float | None


METRICS = {
    "srmse": Metric("errors:srmse", 0),
    "nrmse": Metric("errors:nrmse", 0),
    "nrmse_ratio": Metric("errors:nrmse_ratio", 0),
    "nrmse_range": Metric("errors:nrmse_range", 0),
    "lrmse": Metric("errors:lrmse", 0),
    "mse": Metric("errors:mse", 0),
    "pearson": Metric("errors:pearson", 1),
    "bias": Metric("errors:bias", 0),
    "variance_ratio": Metric("errors:variance_ratio", 1),
    "sor": Metric("errors:sor", None),
    "pca_procrustes": Metric("structure:pca_procrustes", 0),
    "pls_procrustes": Metric("structure:pls_procrustes", 0),
    "pvalue_correlation": Metric("findings:pvalue_correlation", 1),
    "lfc_ratio": Metric("findings:lfc_ratio", 1),
    "tpr": Metric("findings:tpr", 1),
    "fpr": Metric("findings:fpr", 0),
    "auc": Metric("findings:auc", 1),
    "mer": Metric("findings:mer", 0),
    "null_fpr": Metric("findings:null_fpr", None),
    "classification_auc": Metric("classification:classification_auc", None),
    "classification_mer": Metric("classification:classification_mer", None),
    "zero_recall": Metric("zeros:zero_recall", 1),
    "zero_fdr": Metric("zeros:zero_fdr", 0),
    "coverage90": Metric("intervals:coverage90", None),
    "interval_width": Metric("intervals:interval_width", None),
}
ALWAYS = ("srmse", "null_fpr")
"""The recommendation rests on these."""
