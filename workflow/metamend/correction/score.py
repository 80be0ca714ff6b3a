"""Judge corrections on the QCs and replicates that they were not fitted to.

The score is a dispersion ratio: the technical sd that is left, over the sd of the study samples.
Shrinking the data shrinks both, and so wins nothing. Lower is better.
"""

from dataclasses import dataclass, replace

import numpy as np

from metamend.correction.chain import fit_chain
from metamend.correction.run import Factors, Run
from metamend.errors import NotApplicable
from metamend.numerics import Array, moments, replace_missing
from metamend.numerics.linear import least_squares

FOLDS = 3
FEWEST_DF = 4
"""Fewer degrees of freedom among QCs and replicates tell one correction from another by luck."""


@dataclass(frozen=True)
class Variance:
    """Per feature: a sum of squares and its degrees of freedom."""

    squares: Array
    df: Array

    @property
    def value(self) -> Array:
        """NaN where there is nothing to estimate it from."""
        return self.squares / np.where(self.df > 0, self.df, np.nan)


def within(x: Array, label: Array) -> Variance:
    """The variance around the mean of each label. Rows labelled -1 are left out."""
    x = x[label >= 0]
    members = (np.unique(label[label >= 0])[:, None] == label[label >= 0]) * 1.0
    count = members @ ~np.isnan(x)
    means = members @ replace_missing(x, 0.0) / np.maximum(count, 1)
    return Variance(
        np.nansum((x - members.T @ means) ** 2, axis=0), np.maximum(count - 1, 0).sum(axis=0)
    )


def judging_df(run: Run) -> int:
    """The degrees of freedom among the QCs and the replicates."""
    repeats = (run.specimen >= 0).sum() - len(np.unique(run.specimen[run.specimen >= 0]))
    return int(max(run.qcs.sum() - 1, 0) + repeats)


def held_out_scores(
    names: list[str], x: Array, run: Run
) -> tuple[dict[str, Array], dict[str, str]]:
    """Each correction's score for every feature, and why the others do not apply."""
    position = np.arange(len(x)) if run.position is None else run.position
    turn = np.zeros(len(x), int)
    ordered = np.lexsort((position, run.batch))
    turn[ordered] = np.cumsum(run.qcs[ordered])
    fold = np.where(run.qcs, turn, run.specimen) % FOLDS
    fold[~run.qcs & (run.specimen < 0)] = 0
    tables = {name: np.full(x.shape, np.nan) for name in names}
    skipped = {}
    for held in (fold == number for number in range(FOLDS)):
        training = replace(
            run.quietly(), qcs=run.qcs & ~held, specimen=np.where(held, -1, run.specimen)
        )
        done: dict[str, Factors] = {}
        for name in (name for name in names if name not in skipped):
            try:
                corrected = fit_chain(name, x, training, done).apply(x)
                tables[name][held] = (corrected - moments(corrected[run.samples])[0])[held]
            except NotApplicable as reason:
                skipped[name] = str(reason)
    return {name: dispersion(tables[name], run) for name in names if name not in skipped}, skipped


def dispersion(x: Array, run: Run) -> Array:
    """Each feature's dispersion ratio, from the QCs and the replicates by their numbers.

    QCs and samples may answer differently to a batch. So the batch effect that is left counts half
    as the QCs show it, and half as the samples do.
    """
    total = moments(x[run.samples], ddof=1)[1] ** 2
    pool = within(x, np.where(run.qcs, 0, -1))
    pairs = within(x, run.specimen)
    technical = replace_missing(pool.value, 0.0)
    if run.batch.max() > 0 and run.separable():
        left = _between_batches(x, run)
        inside = within(x, np.where(run.qcs, run.batch, -1)).value
        technical = (technical + replace_missing(inside, technical) + left) / 2
    df = pool.df + pairs.df
    usable = (df > 0) & (total > 1e-18)
    return np.sqrt((technical * pool.df + pairs.squares) / np.where(usable, df * total, np.nan))


def _between_batches(x: Array, run: Run) -> Array:
    """The variance of the study samples that batches explain beyond the biology and chance."""
    seen = ~np.isnan(x) & run.samples[:, None]
    left = []
    for terms in (np.ones((len(x), 1)), run.batches.T):
        design = np.hstack([terms, run.biology])
        squares = (
            replace_missing(x - design @ least_squares(design, x, seen * 1.0), 0.0) ** 2 * seen
        ).sum(axis=0)
        left.append(squares / np.maximum(seen.sum(axis=0) - design.shape[1], 1))
    return np.maximum(left[0] - left[1], 0.0)
