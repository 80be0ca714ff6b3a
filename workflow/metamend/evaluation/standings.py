"""The methods' standings on real missing values, and how well masks predict them.

A case is one dataset under one scenario on real missing values. The cases of one source share
their laboratory and their samples, so each source counts once.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metamend.evaluation.across import SMALLEST_ERROR, mean_with_interval
from metamend.evaluation.means import shortfall
from metamend.evaluation.truth import MOST_CHECKED
from metamend.metrics import Metric

MOST = "most_checked"
FEW = "few_checked"
UNSEEN = "unseen"
"""Beside the kinds of truth, the subsets of the cases. The first gives the headline."""
ALL_REAL = "real"
"""As a scenario's name, it stands for all those on real missing values."""
CASE = ["dataset", "scenario"]
_STANDINGS = ["subset", "method", "value", "lower", "upper", "sources"]
_MASKS = ["mask", "cases", "winners", "chance", "correlation", "lower", "upper", "regret"]


def on_real_values(scores: pd.DataFrame) -> pd.DataFrame:
    """Return the scores on real missing values. They alone have a checked share."""
    return scores[scores["checked_share"].notna()]


def about_cases(scores: pd.DataFrame) -> pd.DataFrame:
    """Return each case's `source`, `truth_kind`, `seen_by_mend` and mean `checked_share`."""
    tables = on_real_values(scores).drop_duplicates([*CASE, "replicate"])
    return tables.groupby(CASE).agg(
        source=("source", "first"),
        truth_kind=("truth_kind", "first"),
        seen_by_mend=("seen_by_mend", "first"),
        checked_share=("checked_share", "mean"),
    )


@dataclass(frozen=True)
class Cases:
    """One metric's figures on the cases that have it."""

    metric: Metric
    figures: pd.DataFrame
    """Cases x methods, with NaN where a method has no mean. An error is over the case's lowest."""
    about: pd.DataFrame
    """The same rows of `about_cases`."""

    @classmethod
    def of(cls, means: pd.DataFrame, about: pd.DataFrame, name: str, metric: Metric) -> "Cases":
        """Take a metric from the methods' mean scores, for those cases of `about` that have it."""
        own = means[means["metric"] == name].pivot(index=CASE, columns="method", values="value")
        figures = own.reindex(about.index).dropna(how="all").dropna(axis=1, how="all").astype(float)
        if metric.is_error:
            figures = figures.clip(lower=SMALLEST_ERROR)
            figures = figures.div(figures.min(axis=1), axis=0)
        return cls(metric, figures, about.loc[figures.index])

    def subsets(self) -> dict[str, "Cases"]:
        """Return the subsets that have any case, the most telling first."""
        about = self.about
        most = about["checked_share"] >= MOST_CHECKED
        members = {MOST: most, FEW: ~most}
        members |= {kind: about["truth_kind"] == kind for kind in sorted(set(about["truth_kind"]))}
        if about["seen_by_mend"].notna().any():
            members[UNSEEN] = ~about["seen_by_mend"].astype("boolean").fillna(False)
        return {
            name: replace(self, figures=self.figures[within], about=about[within])
            for name, within in members.items()
            if within.any()
        }

    def headline(self) -> "Cases":
        """Return the cases in which most is checked; or all, if there is no such case."""
        return self.subsets().get(MOST, self)

    def by_source(self) -> pd.DataFrame:
        """Return sources x methods means, which are geometric for an error."""
        sources = self.about["source"]
        figures = np.log(self.figures) if self.metric.is_error else self.figures
        means = figures.groupby(sources).mean().mask(figures.isna().groupby(sources).any())
        return np.exp(means) if self.metric.is_error else means

    def standing(self) -> pd.DataFrame:
        """Return by method, best first: the mean `value`, `lower`, `upper` and its `sources`."""
        by_source = self.by_source()
        if self.metric.is_error:
            table = np.exp(mean_with_interval(np.log(by_source)))
        else:
            table = mean_with_interval(by_source)
        table = table.rename(columns={"mean": "value", "low": "lower", "high": "upper"})
        table["sources"] = by_source.count()
        return table.sort_values("value", key=lambda v: shortfall(v, self.metric), kind="stable")

    def standings(self) -> pd.DataFrame:
        """Return that for every subset. `metamend.standings` describes the columns."""
        tables = [
            cases.standing().reset_index().assign(subset=name)[_STANDINGS]
            for name, cases in self.subsets().items()
        ]
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_STANDINGS)


def mask_predictions(errors: Cases, masked_means: pd.DataFrame) -> pd.DataFrame:
    """Per masked scenario: how well its order of the methods matches that on real missing values.

    `winners` counts the cases in which both name the same best method, and `chance` is how many a
    blind guess would get. `correlation` is Spearman's, as a mean over the sources with its 95%
    interval. `regret` is the real error of the mask's winner over the best method's, as a geometric
    mean. Only the methods that have both errors take part.
    """
    rows = []
    for scenario, own in masked_means[masked_means["metric"] == "srmse"].groupby("scenario"):
        masked = own.pivot(index="dataset", columns="method", values="value")
        masked = masked.reindex(errors.about.index.get_level_values("dataset"))
        pairs = zip(errors.figures.iterrows(), masked.iterrows(), strict=True)
        found = [_agreement(real, on_mask) for (_, real), (_, on_mask) in pairs]
        table = pd.DataFrame(found, errors.about["source"]).dropna()
        if table.empty:
            continue
        means = mean_with_interval(table.groupby("source").mean())
        correlation = means.loc["correlation"]
        rows.append(
            {
                "mask": scenario,
                "cases": len(table),
                "winners": int(table["winner"].sum()),
                "chance": table["chance"].sum(),
                "correlation": correlation["mean"],
                "lower": correlation["low"],
                "upper": correlation["high"],
                "regret": np.exp(means.at["log_regret", "mean"]),
            }
        )
    return pd.DataFrame(rows, columns=_MASKS)


def _agreement(real: pd.Series, masked: pd.Series) -> dict[str, float]:
    both = pd.DataFrame({"real": real, "masked": masked}).dropna()
    if both.nunique().min() < 2:
        return {"correlation": np.nan}
    regret = both["real"][both["masked"].idxmin()] / both["real"].min()
    return {
        "correlation": both["real"].rank().corr(both["masked"].rank()),
        "winner": float(regret == 1),
        "chance": 1 / len(both),
        "log_regret": np.log(regret),
    }
