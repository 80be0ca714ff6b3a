"""The scores on real missing values, as the tables and figures of the standings take them."""

from collections.abc import Mapping
from functools import cache, cached_property

import pandas as pd

from metamend import store
from metamend.errors import counted
from metamend.evaluation.across import compare_across
from metamend.evaluation.means import mean_scores
from metamend.evaluation.standings import (
    ALL_REAL,
    FEW,
    MOST,
    UNSEEN,
    Cases,
    about_cases,
    mask_predictions,
    on_real_values,
)
from metamend.metrics import METRICS
from metamend.metrics.resampled import RESAMPLED
from metamend.report.scenario_words import TRUTH_WORDS

SHOWN = ("srmse", *RESAMPLED, "coverage90")
"""The metrics whose standings the index has."""
SUBSET_WORDS = {
    MOST: "Half or more checked",
    FEW: "Under half checked",
    **TRUTH_WORDS,
    UNSEEN: "Unseen by mend",
}


def size_of(cases: Cases) -> str:
    """Such as "11 studies, 10 sources"."""
    studies = len(cases.about.index.unique("dataset"))
    sources = cases.about["source"].nunique()
    words = f"{studies} {'study' if studies == 1 else 'studies'}"
    return words if sources == studies else f"{words}, {counted(sources, 'source')}"


def scope_of(cases: Cases) -> str:
    """The title of the subset that `Cases.headline` takes."""
    return SUBSET_WORDS[MOST if MOST in cases.subsets() else FEW]


class Standings:
    """`scores` has the rows of results/scores.parquet, and `runs` says which methods failed."""

    def __init__(self, scores: pd.DataFrame, runs: pd.DataFrame | None = None) -> None:
        self.scores = scores
        self.runs = runs
        self.about = about_cases(scores)
        self.cases = cache(self._cases)

    def _means(self, scores: pd.DataFrame, metric: str) -> pd.DataFrame:
        # Every table has an error, so its rows tell whether a method lacks one.
        return mean_scores(scores[scores["metric"].isin(["srmse", metric])], self.runs)

    def _cases(self, metric: str) -> Cases:
        means = self._means(on_real_values(self.scores), metric)
        return Cases.of(means, self.about, metric, METRICS[metric])

    @property
    def errors(self) -> Cases:
        """The cases of the headline metric."""
        return self.cases("srmse")

    @cached_property
    def shipped(self) -> set[str]:
        """The methods of which any score came with metamend, and was not computed in this run."""
        return set(self.scores.loc[self.scores["shipped"].astype(bool), "method"])

    @cached_property
    def order(self) -> list[str]:
        """The methods as the headline has them."""
        return list(self.errors.headline().standing().index)

    @cached_property
    def conclusions(self) -> Mapping[str, Cases]:
        """The cases of each metric of differential abundance that any study has."""
        return {name: cases for name in RESAMPLED if len((cases := self.cases(name)).about)}

    @cached_property
    def table(self) -> pd.DataFrame:
        """What `metamend.standings` returns, for each metric that is SHOWN."""
        table = store.stack(
            [self.cases(name).standings().assign(metric=name) for name in SHOWN], ["method"]
        )
        return self._marked(table.assign(scenario=ALL_REAL))

    @cached_property
    def paired(self) -> pd.DataFrame:
        """Each method's error against each `baseline`, over the sources of the headline."""
        by_source = self.errors.headline().by_source().dropna(axis=1)
        if min(by_source.shape) < 2:
            return pd.DataFrame()
        tables = [
            compare_across(by_source, METRICS["srmse"], baseline).assign(baseline=baseline)
            for baseline in self.order
            if baseline in by_source
        ]
        table = pd.concat(tables).query("method != baseline").sort_values("ratio", kind="stable")
        table = table[["baseline", "method", "ratio", "lower", "upper", "p_unadjusted", "p_value"]]
        return self._marked(table.assign(metric="srmse", scenario=ALL_REAL))

    @cached_property
    def masks(self) -> pd.DataFrame:
        """How well each mask predicted the order of the methods in the studies of the headline."""
        masked = self.scores[self.scores["checked_share"].isna()]
        return mask_predictions(self.errors.headline(), self._means(masked, "srmse"))

    def _marked(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(shipped=table["method"].isin(self.shipped))

    @cached_property
    def by_study(self) -> pd.DataFrame:
        """Methods x cases: each error over the case's lowest, with the most checked case first."""
        cases = self.errors.about.sort_values("checked_share", ascending=False, kind="stable").index
        datasets = cases.get_level_values("dataset")
        twice = datasets[datasets.duplicated()]
        titles = [f"{name}, {scenario}" if name in twice else name for name, scenario in cases]
        return self.errors.figures.loc[cases, self.order].set_axis(titles).T
