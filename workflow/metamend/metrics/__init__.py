"""The registry of metrics.

Each takes a Comparison and returns its value, or several values by name. One that does not apply
raises NotApplicable with the reason.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Metric:
    """Where a metric lives, and its value for a perfect imputation (None: it has no fixed one)."""

    target: str
    title: str
    perfect: float | None


METRICS = {
    "srmse": Metric("errors:srmse", "Error (feature sd)", perfect=0),
    "nrmse": Metric("errors:nrmse", "NRMSE", perfect=0),
    "nrmse_ratio": Metric("errors:nrmse_ratio", "NRMSE over kNN's", perfect=0),
    "nrmse_range": Metric("errors:nrmse_range", "NRMSE by range", perfect=0),
    "lrmse": Metric("errors:lrmse", "Log-scale RMSE", perfect=0),
    "mse": Metric("errors:mse", "Mean square error", perfect=0),
    "pearson": Metric("errors:pearson", "Pearson r", perfect=1),
    "bias": Metric("errors:bias", "Bias (feature sd)", perfect=0),
    "variance_ratio": Metric("errors:variance_ratio", "Variance ratio", perfect=1),
    "sor": Metric("errors:sor", "Sum of ranks", perfect=None),
    "pca_procrustes": Metric("structure:pca_procrustes", "PCA Procrustes", perfect=0),
    "pls_procrustes": Metric("structure:pls_procrustes", "PLS Procrustes", perfect=0),
    "pvalue_correlation": Metric(
        "conclusions:pvalue_correlation", "p-value correlation", perfect=1
    ),
    "lfc_ratio": Metric("conclusions:lfc_ratio", "LFC ratio", perfect=1),
    "tpr": Metric("conclusions:tpr", "TPR", perfect=1),
    "fpr": Metric("conclusions:fpr", "FPR", perfect=0),
    "auc": Metric("conclusions:auc", "AUC", perfect=1),
    "mer": Metric("conclusions:mer", "Error rate of calls", perfect=0),
    "null_fpr": Metric("conclusions:null_fpr", "FPR, labels shuffled", perfect=None),
    "one_group_fpr": Metric("conclusions:one_group_fpr", "FPR, one group masked", perfect=None),
    "classification_auc": Metric("classification:classification_auc", "SVM AUC", perfect=None),
    "classification_mer": Metric(
        "classification:classification_mer", "SVM error rate", perfect=None
    ),
    "zero_recall": Metric("zeros:zero_recall", "True zeros found", perfect=1),
    "zero_fdr": Metric("zeros:zero_fdr", "False zeros", perfect=0),
    "coverage90": Metric("intervals:coverage90", "90% coverage", perfect=None),
    "interval_width": Metric("intervals:interval_width", "Interval width", perfect=None),
}
ALWAYS = ("srmse", "null_fpr")
"""The recommendation rests on these."""
