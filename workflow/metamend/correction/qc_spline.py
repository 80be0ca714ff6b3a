"""A robust smoother through each batch's QCs, as in QC-RSC (Kirwan et al. 2013)."""

import numpy as np
from scipy.interpolate import BSpline

from metamend.correction.run import FEWEST_QCS, Factors, Run, note_thin_qcs, without_wild_qcs
from metamend.errors import NotApplicable, counted
from metamend.numerics import Array, replace_missing, row_medians
from metamend.numerics.linear import JITTER, grams

MOST_SEGMENTS = 8
PENALTIES = (1e4, 1e2, 1.0, 1e-2)
"""On second differences (Eilers and Marx 1996): from a straight line to nearly none."""
HUBER = 1.345
MAD_TO_SD = 1.4826
ROBUST_ROUNDS = 2
"""Huber's constant keeps 95% efficiency for normal errors."""


def qc_spline(x: Array, run: Run) -> Factors:
    """Each feature's penalty is chosen by leaving out one QC at a time.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.

    Reference: Kirwan JA, Broadhurst DI, Davidson RL, Viant MR (2013).
    """
    if run.qcs.sum() < 2:
        raise NotApplicable("it needs QC injections. Mark them in a type column")
    position = run.ordered()
    centred = without_wild_qcs(x, run) - row_medians(x[run.qcs].T)
    drift = np.zeros(x.shape)
    for members in run.batches:
        qcs = members & run.qcs
        if qcs.any():
            first = position[qcs].min()
            last = position[qcs].max()
            place = np.clip((position - first) / max(last - first, 1e-9), 0, 1)
            drift[members] = _smooth(place[qcs], centred[qcs], place[members])
    note_thin_qcs(
        run, "were only shifted by their QCs' mean, if they have any", "took that QC's correction"
    )
    if absent := int(np.isnan(x[run.qcs]).all(axis=0).sum()):
        run.note(f"The QCs lack {counted(absent, 'feature')}, which the spline left as they were.")
    return Factors(-drift)


def _smooth(place: Array, values: Array, wanted: Array) -> Array:
    """The curve through QCs x features `values`, at the places `wanted`."""
    seen = ~np.isnan(values)
    y = replace_missing(values, 0.0)
    level = np.tile(y.sum(axis=0) / np.maximum(seen.sum(axis=0), 1), (len(wanted), 1))
    enough = seen.sum(axis=0) >= FEWEST_QCS
    if not enough.any() or np.ptp(place) == 0:
        return level
    segments = min(len(place) - 1, MOST_SEGMENTS)
    knots = np.arange(-3, segments + 4) / segments
    basis = BSpline.design_matrix(place, knots, 3).toarray()
    second = np.diff(np.eye(segments + 3), 2, axis=0)
    seen = seen[:, enough]
    y = y[:, enough]
    weight = seen * 1.0
    for _ in range(ROBUST_ROUNDS + 1):
        gram = grams(basis, weight) + JITTER * np.eye(segments + 3)
        cross = (weight * y).T @ basis
        lowest = np.full(len(gram), np.inf)
        best = np.zeros(cross.shape)
        for penalty in PENALTIES:
            inverse = np.linalg.inv(gram + penalty * second.T @ second)
            fit = (inverse @ cross[..., None])[..., 0]
            leverage = weight * ((basis @ inverse) * basis).sum(axis=2).T
            error = (weight * ((y - basis @ fit.T) / np.maximum(1 - leverage, 1e-6)) ** 2).sum(
                axis=0
            )
            best[error < lowest] = fit[error < lowest]
            lowest = np.minimum(error, lowest)
        miss = np.abs(y - basis @ best.T)
        bound = HUBER * MAD_TO_SD * row_medians(np.where(seen, miss, np.nan).T) + 1e-9
        weight = seen * bound / np.maximum(miss, bound)
    level[:, enough] = BSpline.design_matrix(wanted, knots, 3) @ best.T
    return level
