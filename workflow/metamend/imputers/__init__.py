"""The registry of imputation methods. It loads no method until one is run."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from metamend.errors import ConfigError, unknown


@dataclass(frozen=True)
class Method:
    """Where a method lives and what the workflow must know about it."""

    target: str
    summary: str
    seconds: float = 60
    """CPU seconds at 7,000 features x 489 samples: it sizes jobs."""
    megabytes: int = 1000
    """Peak memory at that size."""
    full_up_to: int = 0
    """Up to this many features it does not screen, and costs several times more per feature."""
    simple: bool = False
    """Imputes without a model, so it takes any table as it is."""
    threaded: bool = False
    takes: tuple[str, ...] = ()
    """The metadata that it is given and uses, by the names of `metamend.impute`'s arguments."""
    reads_qcs: bool = False
    """Whether it learns from the QC injections too."""
    groups_if: str = ""
    """The option without which it is not given the groups."""
    group_step: str = ""
    """A last step, if that alone uses the groups. Shuffled labels then need no new fit."""
    min_features: int = 2
    clip: bool = True
    """Whether the method can extrapolate, and is held to a plausible range."""
    own: bool = False
    """Whether it is the user's code, which gets the table as it is and is scored as it answers."""
    citation: str = ""
    """The reference in full, or a key of `citations.PAPERS`."""

    def given(self, options: Mapping[str, Any]) -> set[str]:
        """The metadata that it takes under these options."""
        blind = self.groups_if and not options.get(self.groups_if)
        return set(self.takes) - {"group"} if blind else set(self.takes)

    @property
    def behaviour(self) -> str:
        """The fields that change what the method returns."""
        given = (self.takes, self.groups_if, self.group_step)
        return repr((self.simple, *given, self.min_features, self.clip))

    @property
    def location(self) -> str:
        """The target, from the top of the package."""
        return f"imputers.{self.target}"


Use = str | Any
"""A method's name, file or dotted class; or, from Python, a function or an estimator object."""

METADATA = (
    *("batch", "order", "specimen", "group", "mz", "rt", "parent", "edges"),
    *("below_limit", "detection_limit", "lower", "upper"),
)
"""What a method may be told beside the table, the seed and the threads."""

DEFAULT_METHOD = "mend"
"""It keeps the tests between groups best on real missing values; see docs/measured.md."""

METHODS: dict[str, Method] = {
    "zero": Method(target="single:zero", summary="zero", seconds=0.3, megabytes=183, simple=True),
    "mean": Method(
        target="single:mean", summary="the mean", seconds=0.4, megabytes=166, simple=True
    ),
    "median": Method(
        target="single:median", summary="the median", seconds=0.7, megabytes=215, simple=True
    ),
    "min": Method(
        target="single:minimum", summary="the minimum", seconds=0.3, megabytes=161, simple=True
    ),
    "half_min": Method(
        target="single:half_min",
        summary="half the minimum",
        seconds=0.3,
        megabytes=163,
        simple=True,
    ),
    "fifth_min": Method(
        target="single:fifth_min",
        summary="a fifth of the minimum",
        seconds=0.3,
        megabytes=162,
        simple=True,
    ),
    "left_tail": Method(
        target="single:left_tail",
        summary="draws from the low tail",
        citation="xue",
        seconds=0.5,
        megabytes=189,
        simple=True,
    ),
    "min_prob": Method(
        target="single:min_prob",
        summary="draws around each sample's lowest values",
        citation="lazar2016",
        seconds=0.5,
        megabytes=189,
        simple=True,
    ),
    "knn": Method(
        target="knn:knn",
        summary="the mean of the nearest features",
        citation="troyanskaya2001",
        seconds=6.4,
        megabytes=373,
        threaded=True,
        clip=False,
    ),
    "knn_sample": Method(
        target="knn_sample:knn_sample",
        summary="the mean of the nearest samples",
        seconds=16,
        megabytes=370,
    ),
    "knn_tn": Method(
        target="knn_tn:knn_tn",
        summary="truncation-aware nearest features",
        citation="shah2017",
        seconds=10,
        megabytes=434,
        threaded=True,
    ),
    "lls": Method(
        target="lls:lls",
        summary="local least squares",
        citation="kim2005",
        seconds=61,
        megabytes=354,
        threaded=True,
    ),
    "slr": Method(
        target="slr:slr",
        summary="averaged simple regressions",
        citation="jin2018",
        seconds=11,
        megabytes=410,
        threaded=True,
    ),
    "svd": Method(
        target="svd:svd",
        summary="iterative singular value decomposition",
        citation="troyanskaya2001",
        seconds=1.7,
        megabytes=369,
    ),
    "ppca": Method(
        target="ppca:ppca",
        summary="probabilistic PCA",
        citation="tipping1999",
        seconds=0.7,
        megabytes=260,
    ),
    "bpca": Method(
        target="bpca:bpca", summary="Bayesian PCA", citation="oba2003", seconds=2.5, megabytes=283
    ),
    "em_pca": Method(
        target="em_pca:em_pca",
        summary="regularised iterative PCA",
        citation="josse2016",
        seconds=1.8,
        megabytes=283,
    ),
    "kmi": Method(
        target="kmi:kmi",
        summary="kernel-weighted least squares",
        citation="kumar2021",
        seconds=1.2,
        megabytes=465,
        takes=("group",),
        groups_if="by_group",
    ),
    "net_svr": Method(
        target="net_svr:net_svr",
        summary="support vector regression on a network",
        citation="jin2018",
        takes=("edges",),
        seconds=25,
        megabytes=530,
        threaded=True,
    ),
    "ts_lasso": Method(
        target="ts_lasso:ts_lasso",
        summary="two-step lasso",
        citation="li2020",
        seconds=52,
        megabytes=306,
        full_up_to=1000,
        threaded=True,
    ),
    "gms": Method(
        target="ts_lasso:gms",
        summary="two-step lasso or the minimum",
        citation="li2020",
        seconds=52,
        megabytes=306,
        full_up_to=1000,
        threaded=True,
    ),
    "random_forest": Method(
        target="random_forest:random_forest",
        summary="missForest",
        citation="stekhoven2012",
        seconds=464,
        megabytes=435,
        full_up_to=500,
        threaded=True,
    ),
    "mice": Method(
        target="mice:mice",
        summary="chained equations",
        citation="vanbuuren2011",
        threaded=True,
        seconds=191,
        megabytes=500,
    ),
    "softimpute": Method(
        target="softimpute:softimpute",
        summary="Soft-Impute",
        citation="mazumder2010",
        seconds=7.2,
        megabytes=434,
    ),
    "mai": Method(
        target="mai:mai",
        summary="a model of why each value is missing",
        citation="dekermanjian2022",
        seconds=8.4,
        megabytes=505,
    ),
    "qrilc": Method(
        target="qrilc:qrilc",
        summary="quantile regression for censored values",
        citation="lazar2015",
        seconds=0.9,
        megabytes=290,
        min_features=1,
    ),
    "gsimp": Method(
        target="gsimp:gsimp",
        summary="a Gibbs sampler for censored values",
        citation="wei2018",
        takes=("lower", "upper"),
        seconds=40,
        megabytes=538,
        full_up_to=300,
        threaded=True,
    ),
    "anova_censored": Method(
        target="anova_censored:anova_censored",
        summary="a censored ANOVA",
        citation="karpievitch2009",
        seconds=0.5,
        megabytes=293,
        takes=("group", "parent", "below_limit"),
        min_features=1,
    ),
    "scimpute": Method(
        target="scimpute:scimpute",
        summary="scImpute, which keeps true zeros",
        citation="li2018",
        seconds=11,
        megabytes=508,
    ),
    "scimpute_knn": Method(
        target="scimpute:scimpute_knn",
        summary="scImpute's zeros, then kNN",
        citation="xue",
        seconds=11,
        megabytes=518,
        clip=False,
    ),
    "mend": Method(
        target="mend:mend",
        summary="a joint model of values and detection",
        takes=(
            *("batch", "order", "specimen", "group", "parent", "edges"),
            *("below_limit", "detection_limit"),
        ),
        reads_qcs=True,
        citation="metamend",
        group_step="mend.absent_groups:absent_groups",
        seconds=14,
        megabytes=589,
        threaded=True,
        min_features=1,
    ),
}


def is_file(use: Use) -> bool:
    """Whether this names a Python or R file."""
    return isinstance(use, str) and use.lower().endswith((".py", ".r"))


def name_of(use: Use) -> str:
    """What to call a method in a message."""
    return use if isinstance(use, str) else getattr(use, "__name__", type(use).__name__)


def find_method(use: Use) -> Method:
    """The entry for one of our methods or for the user's; or an error that lists ours."""
    if isinstance(use, str) and use in METHODS:
        return METHODS[use]
    dotted = isinstance(use, str) and re.fullmatch(r"\w+(\.\w+)+", use)
    if is_file(use) or dotted or callable(use) or hasattr(use, "fit_transform"):
        return Method(target="own:own_method", summary=name_of(use), own=True, clip=False)
    raise ConfigError(
        f"{unknown('method', use, METHODS)} A method of your own is a .py file, a .R file, or a "
        "class such as sklearn.impute.KNNImputer."
    )
