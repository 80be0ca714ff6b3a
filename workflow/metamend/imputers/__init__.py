"""The registry of imputation methods. It loads no method until one is run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from metamend.errors import ConfigError, unknown


@dataclass(frozen=True)
class Method:
    """Where a method lives and what the workflow must know about it."""

    target: str
    summary: str
    seconds: float
    """CPU seconds at 7,000 features x 489 samples: sizes jobs and ranks methods by cost."""
    megabytes: int
    """Peak memory at that size."""
    full_up_to: int = 0
    """Up to this many features it does not screen, and costs several times more per feature."""
    simple: bool = False
    """Fills without a model, so it takes any table as it is."""
    threaded: bool = False
    uses_groups: bool | str = False
    """Whether it is given the group labels, or the option that decides so."""
    min_features: int = 2
    clip: bool = True
    """Whether the method can extrapolate, and is held to a plausible range."""

    def sees_groups(self, options: Mapping[str, Any]) -> bool:
        """Whether it gets the labels under these options."""
        rule = self.uses_groups
        return bool(options.get(rule)) if isinstance(rule, str) else rule

    @property
    def location(self) -> str:
        """The target, from the top of the package."""
        return f"imputers.{self.target}"


METHODS: dict[str, Method] = {
    "zero": Method("single:zero", "zero", 0.3, 183, simple=True),
    "mean": Method("single:mean", "the mean", 0.4, 166, simple=True),
    "median": Method("single:median", "the median", 0.7, 215, simple=True),
    "min": Method("single:minimum", "the minimum", 0.3, 161, simple=True),
    "half_min": Method("single:half_min", "half the minimum", 0.3, 163, simple=True),
    "fifth_min": Method("single:fifth_min", "a fifth of the minimum", 0.3, 162, simple=True),
    "left_tail": Method("single:left_tail", "draws from the low tail", 0.5, 189, simple=True),
    "knn": Method(
        "knn:knn", "the mean of the nearest features", 6.4, 373, threaded=True, clip=False
    ),
    "knn_sample": Method("knn_sample:knn_sample", "the mean of the nearest samples", 16, 370),
    "knn_tn": Method("knn_tn:knn_tn", "truncation-aware nearest features", 10, 434, threaded=True),
    "lls": Method("lls:lls", "local least squares", 61, 354),
    "slr": Method("slr:slr", "averaged simple regressions", 11, 410, threaded=True),
    "svd": Method("svd:svd", "iterative singular value decomposition", 1.7, 369),
    "ppca": Method("ppca:ppca", "probabilistic PCA", 0.7, 260),
    "bpca": Method("bpca:bpca", "Bayesian PCA", 2.5, 283),
    "em_pca": Method("em_pca:em_pca", "regularised iterative PCA", 1.8, 283),
    "kmi": Method("kmi:kmi", "kernel-weighted least squares", 1.2, 465, uses_groups="by_group"),
    "net_svr": Method(
        "net_svr:net_svr", "support vector regression on a network", 152, 530, threaded=True
    ),
    "ts_lasso": Method(
        "ts_lasso:ts_lasso", "two-step lasso", 289, 306, full_up_to=1000, threaded=True
    ),
    "gms": Method(
        "ts_lasso:gms", "two-step lasso or the minimum", 289, 306, full_up_to=1000, threaded=True
    ),
    "random_forest": Method(
        "random_forest:random_forest", "missForest", 464, 435, full_up_to=500, threaded=True
    ),
    "qrilc": Method(
        "qrilc:qrilc", "quantile regression for censored values", 0.9, 290, min_features=1
    ),
    "gsimp": Method("gsimp:gsimp", "a Gibbs sampler for censored values", 94, 538, full_up_to=300),
    "anova_censored": Method(
        "anova_censored:anova_censored",
        "a censored ANOVA",
        0.5,
        293,
        uses_groups=True,
        min_features=1,
    ),
    "scimpute": Method("scimpute:scimpute", "scImpute, which keeps true zeros", 11, 508),
    "scimpute_knn": Method(
        "scimpute:scimpute_knn", "scImpute's zeros, then kNN", 11, 518, clip=False
    ),
    "mend": Method(
        "mend:mend",
        "a joint model of values and detection",
        116,
        787,
        threaded=True,
        min_features=1,
    ),
}


def find_method(name: str) -> Method:
    """The registry's entry, or an error that lists the methods."""
    if name not in METHODS:
        raise ConfigError(unknown("method", name, METHODS))
    return METHODS[name]
