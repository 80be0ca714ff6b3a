"""The registry of metrics.

Each takes a Comparison and returns its value, or several values by name. One that does not apply
raises NotApplicable with the reason.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Metric:
    """Where a metric lives, and how to read it."""

    target: str
    title: str
    perfect: float | None
    """Its value for a perfect imputation; None if it has no fixed one."""
    aim: float | None = None
    """For those: the value that is best, which is infinite if more is always better."""
    is_error: bool = False
    """Whether it is a size from 0 upwards, so that two methods compare by their ratio."""
    relative: bool = False
    """Whether it depends on the other methods that were compared."""
    highest: float = inf
    """No value lies over this."""

    @property
    def ideal(self) -> float:
        """The best method is the one closest to this."""
        return self.aim if self.aim is not None else self.perfect or 0.0

    @property
    def best(self) -> str:
        """The same in words."""
        if self.ideal >= self.highest:
            return "higher is better"
        if self.ideal == 0 and self.target != "errors:bias" or self.ideal == -inf:
            return "lower is better"
        return f"{self.ideal:g} is best"


def _error(target: str, title: str, relative: bool = False) -> Metric:
    return Metric(target, title, perfect=0, is_error=True, relative=relative)


METRICS = {
    "srmse": _error("errors:srmse", "Error (feature sd)"),
    "nrmse": _error("errors:nrmse", "NRMSE"),
    "nrmse_ratio": _error("errors:nrmse_ratio", "NRMSE over kNN's", relative=True),
    "nrmse_range": _error("errors:nrmse_range", "NRMSE by range"),
    "lrmse": _error("errors:lrmse", "Log-scale RMSE"),
    "mse": _error("errors:mse", "Mean square error"),
    "mae": _error("errors:mae", "Mean absolute error"),
    "pearson": Metric("errors:pearson", "Pearson r", perfect=1, highest=1),
    "bias": Metric("errors:bias", "Bias (feature sd)", perfect=0),
    "variance_ratio": Metric("errors:variance_ratio", "Variance ratio", perfect=1),
    "sor": Metric("errors:sor", "Sum of ranks", perfect=None, relative=True),
    "pca_procrustes": _error("structure:pca_procrustes", "PCA Procrustes"),
    "pls_procrustes": _error("structure:pls_procrustes", "PLS Procrustes"),
    "energy_distance": _error("structure:energy_distance", "Energy distance"),
    "pvalue_correlation": Metric(
        "conclusions:pvalue_correlation", "p-value correlation", perfect=1, highest=1
    ),
    "lfc_ratio": Metric("conclusions:lfc_ratio", "LFC ratio", perfect=1),
    "tpr": Metric("conclusions:tpr", "TPR", perfect=1, highest=1),
    "fpr": Metric("conclusions:fpr", "FPR", perfect=0, highest=1),
    "auc": Metric("conclusions:auc", "AUC", perfect=1, highest=1),
    "aucpr": Metric("conclusions:aucpr", "AUCPR", perfect=1, highest=1),
    "mer": Metric("conclusions:mer", "Error rate of calls", perfect=0, highest=1),
    "null_fpr": Metric("conclusions:null_fpr", "FPR, labels shuffled", None, aim=0.05, highest=1),
    "one_group_fpr": Metric(
        "conclusions:one_group_fpr", "FPR, one group masked", None, aim=0.05, highest=1
    ),
    "classification_auc": Metric(
        "classification:classification_auc", "SVM AUC", None, aim=1, highest=1
    ),
    "classification_mer": Metric(
        "classification:classification_mer", "SVM error rate", None, highest=1
    ),
    "zero_recall": Metric("zeros:zero_recall", "True zeros found", perfect=1, highest=1),
    "zero_fdr": Metric("zeros:zero_fdr", "False zeros", perfect=0, highest=1),
    "coverage90": Metric("intervals:coverage90", "90% coverage", None, aim=0.9, highest=1),
    "interval_width": Metric("intervals:interval_width", "Interval width", None, is_error=True),
}
ALWAYS = ("srmse", "null_fpr")
"""The recommendation rests on these."""
OWN_KEYS = ("use", "best")
"""Keys of a user's metric that are not options of its function."""


def own_entry(name: str, best: str | float = "low") -> Metric:
    """The entry for a user's metric, whose best value is `low`, `high` or a number."""
    aim = {"low": -inf, "high": inf}[best] if isinstance(best, str) else best
    return Metric("own:own_metric", name, perfect=None, aim=aim)


def with_own_metrics(aims: Mapping[str, str | float]) -> dict[str, Metric]:
    """The registry, and an entry for each of a user's metrics by its best value."""
    return METRICS | {name: own_entry(name, best) for name, best in aims.items()}
