"""The methods' standings on real missing values, and how well masks predict them.

A case is one dataset with one kind of truth. The kinds favour different methods, so each kind
weighs the same, however many cases it has.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from metamend.evaluation.across import SMALLEST_ERROR, mean_with_interval, resampling_weights

ALL = "all"
UNSEEN = "unseen"
"""Beside the kinds of truth: all cases, and those that the design of mend never saw."""
_STANDINGS = ["studies", "method", "cases", "ratio", "lower", "upper", "mean_rank", "wins"]
_MASKS = ["mask", "cases", "winners", "chance", "correlation", "lower", "upper", "regret"]


@dataclass(frozen=True)
class Errors:
    """Mean errors, with a column per method and NaN where it failed or was not run."""

    real: pd.DataFrame
    """A row per dataset and kind of truth."""
    masked: pd.DataFrame
    """A row per scenario and dataset."""

    @classmethod
    def of(cls, means: pd.DataFrame, scenarios: Mapping[str, Mapping[str, Any]]) -> "Errors":
        """From the datasets' mean scores, and each dataset's scenarios."""
        errors = means[means["metric"] == "srmse"]
        places = zip(errors["dataset"], errors["scenario"], strict=True)
        errors = errors.assign(kind=[scenarios[d][s]["truth_kind"] for d, s in places])
        is_masked = errors["kind"] == "masked"
        real = errors[~is_masked].groupby(["dataset", "kind", "method"])["value"].mean()
        masked = errors[is_masked].set_index(["scenario", "dataset", "method"])["value"]
        return cls(real.unstack(), masked.unstack())


def _selections(real: pd.DataFrame, seen: list[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    yield ALL, real
    for kind, own in real.groupby("kind"):
        yield str(kind), own
    unseen = real[~real.index.get_level_values("dataset").isin(seen)]
    if 0 < len(unseen) < len(real):
        yield UNSEEN, unseen


def _weights(cases: pd.DataFrame) -> np.ndarray:
    return resampling_weights(pd.Series(cases.index.get_level_values("kind")))


def standings(errors: Errors, seen: list[str]) -> pd.DataFrame:
    """Per selection of `studies` and method: its error over each case's best method's.

    `ratio` is the geometric mean over the cases, with a 95% bootstrap interval. A method that lacks
    a case has neither that nor a rank. `seen` names the datasets that the design of mend saw.
    """
    tables = []
    for name, real in _selections(errors.real, seen) if len(errors.real) else ():
        logs = np.log(real.clip(lower=SMALLEST_ERROR))
        weights = _weights(real)
        table = np.exp(mean_with_interval(logs.sub(logs.min(axis=1), axis=0), weights))
        table.columns = pd.Index(["ratio", "lower", "upper"])
        ranks = real.dropna(axis=1).rank(axis=1)
        table["mean_rank"] = pd.Series(weights[0] @ ranks.to_numpy(), ranks.columns)
        table["wins"] = real.eq(real.min(axis=1), axis=0).sum()
        table["cases"] = real.count()
        tables.append(table.sort_values("ratio", kind="stable").reset_index().assign(studies=name))
    return pd.concat(tables)[_STANDINGS] if tables else pd.DataFrame(columns=_STANDINGS)


def mask_predictions(errors: Errors) -> pd.DataFrame:
    """Per masked scenario: how well its order of the methods matches that on real missing values.

    `winners` counts the cases in which both name the same best method, and `chance` is how many a
    blind guess would get. `correlation` is Spearman's, as a mean with its 95% interval. `regret` is
    the real error of the mask's winner over the best method's, as a geometric mean.
    """
    rows = []
    for scenario, masked in errors.masked.groupby("scenario") if len(errors.real) else ():
        on_mask = masked.droplevel("scenario")
        cases = {
            case: _agreement(real, on_mask.loc[case[0]])
            for case, real in errors.real.iterrows()
            if isinstance(case, tuple) and case[0] in on_mask.index
        }
        table = pd.DataFrame(cases).T.dropna()
        if table.empty:
            continue
        table = table.rename_axis(["dataset", "kind"])
        means = mean_with_interval(table, _weights(table))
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


def _agreement(real: pd.Series, masked: Any) -> dict[str, float]:
    both = pd.DataFrame({"real": real, "masked": masked}).dropna().clip(lower=SMALLEST_ERROR)
    if both.nunique().min() < 2:
        return {"correlation": np.nan}
    regret = both["real"][both["masked"].idxmin()] / both["real"].min()
    return {
        "correlation": both["real"].rank().corr(both["masked"].rank()),
        "winner": float(regret == 1),
        "chance": 1 / len(both),
        "log_regret": np.log(regret),
    }
