"""Fit the constants of mend's noise floor by likelihood, and score them with each source left out.

    python benchmarks/floor.py DATA

DATA holds real_gaps/ and unseen/. A replicate's truth exists only where the peak was seen. So the
chance of a truth rises with the value, and a cell without one is evidence of a low value.

By the likelihood alone far more values drop. That suits the gap-filled truths, but costs the peaks
that were only lost. So the fit keeps within MOST_HARM and LEAST_COVERAGE.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import ndtr
from scipy.stats import norm

from metamend.imputers.mend.posterior import Posterior, posterior
from metamend.imputers.mend.quantiles import LOWER, SCORES, UPPER, interquartile_mean
from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.run import run_method
from metamend.numerics import Array, stream
from real_missing import Table, accuracy, by_kind, tables

CONSTANTS = ("drop_rate", "absence_samples", "floor_depth")
MOST_HARM = 1.05
"""The most that the floor may raise the error on the values that were seen elsewhere."""
LEAST_COVERAGE = 0.87
"""Of the gap-filled values, by the 90% intervals."""
MOST_CELLS = 1500
"""Of each table, for the fit."""
LEAST_CHANCE = 1e-4
"""Of a cell, so that no single outlier decides the fit."""
SELECTION = (0.6, 0.6)
"""Where the search starts for the chance of a truth: how far under the feature's lowest observed
value it has halved, and over what width. Both are in natural logs."""
_WEIGHTS = norm.pdf(SCORES) / norm.pdf(SCORES).sum()


@dataclass(frozen=True)
class Cells:
    """Some of a table's missing values, with mend's model of them."""

    table: Table
    model: Posterior

    @classmethod
    def of(cls, table: Table) -> "Cells":
        """Run mend, and keep the missing values that have a truth or that could have had one."""
        pieces = []

        def kept(*arguments: object) -> Posterior:
            pieces.append(posterior(*arguments))
            return pieces[-1]

        with patch("metamend.imputers.mend.posterior", kept):
            run_method("mend", table.x)
        arrays = [f.name for f in fields(Posterior) if f.type is Array]
        joined = {name: np.concatenate([getattr(p, name) for p in pieces]) for name in arrays}
        whole = cls(table, replace(pieces[0], **joined))
        checked = ~np.isnan(table.truth)
        eligible = checked.any(axis=1)[whole.model.sample] & whole.selected
        return whole.only(np.flatnonzero(~np.isnan(whole.truth) | eligible))

    def only(self, cells: Array) -> "Cells":
        """Keep these."""
        arrays = {name: v[cells] for name, v in vars(self.model).items() if np.ndim(v)}
        return replace(self, model=replace(self.model, **arrays))

    @property
    def selected(self) -> bool:
        """Whether a truth needs a peak. One that is worked out from a dilution does not."""
        return not self.table.gap_filled and self.table.truth_kind != "dilution"

    @property
    def truth(self) -> Array:
        """NaN where there is none."""
        return self.table.truth[self.model.sample, self.model.feature]


@dataclass(frozen=True)
class Sample:
    """What scoring some `Cells` needs, worked out once."""

    cells: Cells
    truth: Array
    sd: Array
    lowest: Array

    @classmethod
    def of(cls, cells: Cells, most: int | None = None) -> "Sample":
        """Draw at most this many."""
        cells = cells.only(stream(0, cells.table.name).permutation(len(cells.truth))[:most])
        features = cells.model.feature
        lowest = np.nanmin(cells.table.x, axis=0)[features]
        return cls(cells, cells.truth, cells.table.sd[features], lowest)

    def accuracy(self, tuning: Tuning) -> dict[str, float]:
        """Score mend under these constants."""
        quantiles = replace(self.cells.model, tuning=tuning).quantiles
        values = interquartile_mean(quantiles)
        return accuracy(self.truth, self.sd, values, quantiles[:, LOWER], quantiles[:, UPPER])

    def log_likelihood(self, tuning: Tuning, selection: Array) -> float:
        """Return it per cell with a truth."""
        model = replace(self.cells.model, tuning=tuning)
        parts = ((1 - model.drop_chance, model.undropped), (model.drop_chance, model.dropped))
        checked = ~np.isnan(self.truth)
        chance = sum(share * _density(quantiles, self.truth) for share, quantiles in parts)
        if self.cells.selected:
            depth, width = selection

            def seen(values: Array) -> Array:
                return ndtr((values - self.lowest[:, None] + depth) / width)

            expected = sum(share * (seen(quantiles) @ _WEIGHTS) for share, quantiles in parts)
            of_bright = min(checked.sum() / expected.sum(), 1.0)
            if_checked = chance * of_bright * seen(self.truth[:, None])[:, 0]
            chance = np.where(checked, if_checked, 1 - of_bright * expected)
        return float(np.log(chance + LEAST_CHANCE).sum() / checked.sum())


def _density(quantiles: Array, values: Array) -> Array:
    """Take the normal score to be linear between the quantiles, and beyond the last."""
    cells = np.arange(len(values))
    left = np.clip((quantiles < values[:, None]).sum(axis=1) - 1, 0, len(SCORES) - 2)
    low = quantiles[cells, left]
    slope = (SCORES[1] - SCORES[0]) / (quantiles[cells, left + 1] - low)
    return norm.pdf(SCORES[left] + slope * (values - low)) * slope


def _tuning(logs: Array) -> Tuning:
    return Tuning(**dict(zip(CONSTANTS, np.exp(logs), strict=False)))


def fit(samples: list[Sample], bounded: bool = True) -> Tuning:
    """Maximise the likelihood, in which each source counts once."""
    sources = pd.Series([sample.cells.table.source for sample in samples])
    weights = 1 / sources.map(sources.value_counts())
    gap_filled = np.array([sample.cells.table.gap_filled for sample in samples])

    def misfit(logs: Array) -> float:
        own = (_tuning(logs), np.exp(logs[len(CONSTANTS) :]))
        return -np.average([sample.log_likelihood(*own) for sample in samples], weights=weights)

    def scores(tuning: Tuning) -> pd.DataFrame:
        return pd.DataFrame([sample.accuracy(tuning) for sample in samples])

    without_floor = scores(Tuning(drop_rate=0.0, absence_samples=0.0))

    def margins(logs: Array) -> list[float]:
        found = scores(_tuning(logs))
        harm = np.log(found["error"] / without_floor["error"])[~gap_filled].mean()
        return [np.log(MOST_HARM) - harm, found["coverage"][gap_filled].mean() - LEAST_COVERAGE]

    start = np.log([*(getattr(Tuning, name) for name in CONSTANTS), *SELECTION])
    bounds = [{"type": "ineq", "fun": margins}] if bounded else []
    options = {"ftol": 1e-3, "eps": 0.03}  # Coverage moves in steps, so the slopes need long ones.
    return _tuning(minimize(misfit, start, method="SLSQP", constraints=bounds, options=options).x)


def shared_depth(samples: list[Sample]) -> float:
    """Return the share of the censored truths' squared normal scores that lies between tables."""
    between = within = 0.0
    for sample in samples:
        checked = sample.cells.only(np.flatnonzero(~np.isnan(sample.truth)))
        pairs = zip(checked.truth, checked.model.quantiles, strict=True)
        scores = np.array([np.interp(truth, quantiles, SCORES) for truth, quantiles in pairs])
        mean = np.average(scores, weights=checked.model.censored)
        between += mean**2
        within += np.average((scores - mean) ** 2, weights=checked.model.censored)
    return between / (between + within)


def _without(samples: list[Sample], source: str) -> Tuning:
    return fit([sample for sample in samples if sample.cells.table.source != source])


def _constants(tuning: Tuning) -> dict[str, float]:
    return {name: round(float(getattr(tuning, name)), 3) for name in CONSTANTS}


def main(data: Path) -> None:
    """Print the constants, and what they score."""
    cells = [Cells.of(table) for table in tables(data)]
    samples = [Sample.of(each, MOST_CELLS) for each in cells]
    sources = list(dict.fromkeys(each.table.source for each in cells))

    def show(title: str, by_source: dict[str, Tuning]) -> None:
        rows = {
            ("gap-filled" if each.table.gap_filled else "seen elsewhere", each.table.name): (
                Sample.of(each).accuracy(by_source[each.table.source])
            )
            for each in cells
        }
        print(title, by_kind(pd.DataFrame(rows).T).round(3).to_string(), sep="\n", flush=True)

    for title, tuning in {
        "Shipped": Tuning(),
        "Fitted": fit(samples),
        "By the likelihood alone": fit(samples, bounded=False),
    }.items():
        show(f"{title}: {_constants(tuning)}", dict.fromkeys(sources, tuning))
    print(f"shared_depth: {shared_depth(samples):.2f}")
    with ProcessPoolExecutor() as pool:
        left_out = dict(zip(sources, pool.map(partial(_without, samples), sources), strict=True))
    print(pd.DataFrame(map(_constants, left_out.values())).agg(["min", "max"]))
    show("With each source left out", left_out)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
