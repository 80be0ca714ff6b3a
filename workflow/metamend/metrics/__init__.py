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
    "srmse": Metric(target="errors:srmse", perfect=0),
    "nrmse": Metric(target="errors:nrmse", perfect=0),
    "nrmse_ratio": Metric(target="errors:nrmse_ratio", perfect=0),
    "nrmse_range": Metric(target="errors:nrmse_range", perfect=0),
    "lrmse": Metric(target="errors:lrmse", perfect=0),
    "mse": Metric(target="errors:mse", perfect=0),
    "pearson": Metric(target="errors:pearson", perfect=1),
    "bias": Metric(target="errors:bias", perfect=0),
    "variance_ratio": Metric(target="errors:variance_ratio", perfect=1),
    "sor": Metric(target="errors:sor", perfect=None),
    "pca_procrustes": Metric(target="structure:pca_procrustes", perfect=0),
    "pls_procrustes": Metric(target="structure:pls_procrustes", perfect=0),
    "pvalue_correlation": Metric(target="findings:pvalue_correlation", perfect=1),
    "lfc_ratio": Metric(target="findings:lfc_ratio", perfect=1),
    "tpr": Metric(target="findings:tpr", perfect=1),
    "fpr": Metric(target="findings:fpr", perfect=0),
    "auc": Metric(target="findings:auc", perfect=1),
    "mer": Metric(target="findings:mer", perfect=0),
    "null_fpr": Metric(target="findings:null_fpr", perfect=None),
    "one_group_fpr": Metric(target="findings:one_group_fpr", perfect=None),
    "classification_auc": Metric(target="classification:classification_auc", perfect=None),
    "classification_mer": Metric(target="classification:classification_mer", perfect=None),
    "zero_recall": Metric(target="zeros:zero_recall", perfect=1),
    "zero_fdr": Metric(target="zeros:zero_fdr", perfect=0),
    "coverage90": Metric(target="intervals:coverage90", perfect=None),
    "interval_width": Metric(target="intervals:interval_width", perfect=None),
}
ALWAYS = ("srmse", "null_fpr")
"""The recommendation rests on these."""
