"""ComBat (Johnson, Li and Rabinovic 2007), with its parametric priors."""

import numpy as np

from metamend.correction.run import Factors, Run
from metamend.errors import NotApplicable, listing
from metamend.notes import note
from metamend.numerics import Array, moments, replace_missing
from metamend.numerics.linear import least_squares

ROUNDS = 50
"""The two conditional means settle long before."""


def combat(x: Array, run: Run) -> Factors:
    """Shrink each batch's shift and scale towards those of the other features, and remove them.

    It is fitted on the study samples, with the groups as covariates.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.

    Reference: Johnson WE, Li C, Rabinovic A (2007).
    """
    run.need_batches()
    batches = run.batches & run.samples
    centre = moments(x[run.samples])[0]
    seen = ~np.isnan(x) & run.samples[:, None]
    design = np.hstack([batches.T, run.biology])
    effects = least_squares(design, x - centre, seen * 1.0)
    count = batches @ (seen * 1.0)
    total = np.maximum(seen.sum(axis=0), 1)
    sd = np.sqrt(
        (replace_missing(x - centre - design @ effects, 0.0) ** 2 * seen).sum(axis=0) / total
    )
    varies = sd > 1e-6
    if varies.sum() < 3:
        raise NotApplicable("it needs three features that vary within the batches")
    grand = centre + (count * effects[: len(batches)]).sum(axis=0) / total
    expected = grand + run.biology @ effects[len(batches) :]
    z = ((x - expected) / np.where(varies, sd, 1.0))[:, varies]
    shift = np.zeros(x.shape)
    scale = np.ones(x.shape)
    for number, members in enumerate(batches):
        if members.any():
            cells = np.ix_(run.batch == number, varies)
            shift[cells], scale[cells] = _shrunk(z[members], sd[varies])
    if (alone := batches[batches.sum(axis=1) == 1].any(axis=0)).any():
        run.note(note("batch_of_one", samples=listing(run.sheet.index[alone])))
    return Factors(expected - (expected + shift * sd) / scale, 1 / scale, run.batches.T * 1.0)


def _shrunk(z: Array, unit: Array) -> tuple[Array, Array]:
    """One batch's posterior shift and scale for every feature (their equation 3.1).

    `z` is in standard deviations, and `unit` has those in natural logs.
    """
    count = (~np.isnan(z)).sum(axis=0)
    (mean, sd) = moments(z, ddof=1)
    if (count > 1).sum() < 3:
        # What the features share is the batch's. Of the rest, a variance of 1 is the sample's own.
        usual = np.median((mean * unit)[count > 0]) / unit if count.any() else 0 * unit
        rest = (mean - usual) * (count > 0)
        own = rest * max(1 - count.sum() / max(rest @ rest, 1e-12), 0.0)
        return usual + own, np.ones(len(mean))
    usual = mean[count > 0].mean()
    spread = mean[count > 0].var(ddof=1)
    m = (sd[count > 1] ** 2).mean()
    v = max((sd[count > 1] ** 2).var(ddof=1), 1e-12)
    shape = 2 + m**2 / v
    rate = m + m**3 / v
    variance = np.where(count > 1, np.maximum(sd**2, 1e-12), m)
    for _ in range(ROUNDS):
        shift = (spread * count * mean + variance * usual) / (spread * count + variance)
        squares = np.maximum(count - 1, 0) * sd**2 + count * (mean - shift) ** 2
        variance = np.maximum((squares / 2 + rate) / (count / 2 + shape - 1), 1e-12)
    return shift, np.sqrt(variance)
