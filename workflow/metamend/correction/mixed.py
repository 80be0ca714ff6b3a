"""Batch and drift as random effects, fitted to the QCs and the study samples together.

For each feature, in natural logs,

    value = level + biology + batch + trend + wave + [QCs: level + batch] + noise.

QCs and samples have a noise variance each, so the precise QCs weigh more. Each kind of effect has a
variance per feature, drawn towards the table's. An effect that the data do not show shrinks to 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from metamend.correction.run import Factors, Run, note_thin_qcs, without_wild_qcs
from metamend.errors import NotApplicable, counted
from metamend.numerics import Array, moments, replace_missing
from metamend.numerics.linear import grams, pieces

INJECTIONS_PER_WAVE = 8
MOST_WAVES = 60
"""Waves are bumps about this far apart; in a long run, fewer and wider."""
ROUNDS = 3
PRIOR_DF = 3.0
"""A feature's variances are drawn towards the table's by this many degrees of freedom."""
FIXED = 1e4
"""The prior variance of the levels and the biology, which are not shrunk."""
FIRST_VARIANCE = 0.1
OUTLIER = 2.0
"""Observed values further than this many sd from the fit weigh less (Huber 1964)."""
SURVEYED = 50
SURVEY_ROUNDS = 8
"""The table's usual variances are learned first, on about this many features."""


@dataclass(frozen=True)
class Effect:
    """Some columns of the design that share a variance."""

    columns: Array
    removed: bool


def sample_drift(x: Array, run: Run) -> Factors:
    """The same model without the QCs, for runs that have few or none.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.
    """
    run.ordered()
    if not run.separable():
        run.need_batches()
    return mixed(x, replace(run, qcs=np.zeros_like(run.qcs)))


def mixed(x: Array, run: Run) -> Factors:
    """Remove the posterior mean of batch, trend and wave.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.
    """
    effects = _effects(run)
    if not any(effect.removed for effect in effects):
        raise NotApplicable("it needs batches or an injection order. Add them to the sheet")
    if not run.qcs.any() and not run.separable():
        run.need_batches()
    fixed = np.column_stack([run.samples, run.qcs, run.biology])
    design = np.hstack([fixed, *(effect.columns for effect in effects)])
    sizes = [fixed.shape[1], *(effect.columns.shape[1] for effect in effects)]
    kind = np.repeat(np.eye(len(sizes)), sizes, axis=0)[:, 1:]
    removed = kind @ [effect.removed for effect in effects]
    used = np.where((run.samples | run.qcs)[:, None], without_wild_qcs(x, run), np.nan)
    mean, sd = moments(used)
    sd = np.where(sd > 1e-9, sd, 1.0)
    z = (used - mean) / sd
    usual = _fit(design, kind, z[:, :: z.shape[1] // SURVEYED + 1], run, None)[1]
    drift = np.empty(x.shape)
    for piece in pieces(x.shape[1], design.shape[1]):
        drift[:, piece] = (design * removed) @ _fit(design, kind, z[:, piece], run, usual)[0].T
    drift = (drift - drift[run.samples].mean(axis=0)) * sd
    if run.qcs.any() and (absent := int(np.isnan(x[run.qcs]).all(axis=0).sum())):
        run.note(
            f"The QCs lack {counted(absent, 'feature')}, whose drift was fitted to the samples "
            "alone."
        )
    if run.qcs.any():
        note_thin_qcs(
            run, "rest mostly on their study samples", "rest on the curve's trend and on each other"
        )
    if run.position is None:
        run.note("There is no injection order, so only the batches were corrected.")
    return Factors(-drift, fitted=run.terms)


def _effects(run: Run) -> list[Effect]:
    batches = run.batches.T * 1.0
    found = []
    several = len(np.unique(run.batch[run.samples | run.qcs])) > 1
    if several:
        found.append(Effect(batches, True))
    if run.position is not None:
        found.append(Effect(batches * (2 * run.position[:, None] - 1), True))
        spacing = max(INJECTIONS_PER_WAVE, len(batches) / MOST_WAVES)
        waves = []
        for members in batches.T:
            count = int(members.sum() / spacing)
            if count >= 2:
                distance = (run.position[:, None] - np.linspace(0, 1, count + 1)) * count
                waves.append(members[:, None] * np.exp(-0.5 * distance**2) * (np.abs(distance) < 4))
        if waves:
            found.append(Effect(np.hstack(waves), True))
    if several and run.qcs.any() and run.separable():
        found.append(Effect(batches * run.qcs[:, None], False))
    return found


def _fit(
    design: Array, kind: Array, z: Array, run: Run, usual: Array | None
) -> tuple[Array, Array]:
    """Features x terms coefficients, and the table's usual variances: effects, then noises.

    The variances follow MacKay's (1992) fixed point: squares over effective degrees of freedom.
    """
    seen = ~np.isnan(z)
    y = replace_missing(z, 0.0)
    types = np.column_stack([run.samples, run.qcs]) * 1.0
    learn = usual is None
    effects = kind.shape[1]
    if usual is None:
        usual = np.array([FIRST_VARIANCE] * effects + [1.0, 1.0])
    variances = np.tile(usual, (z.shape[1], 1))
    robust = seen * 1.0
    for _ in range(SURVEY_ROUNDS if learn else ROUNDS):
        prior = variances[:, :effects] @ kind.T + FIXED * (1 - kind.sum(axis=1))
        noise = np.maximum(types @ variances[:, effects:].T, 1e-6)
        weight = robust / noise
        of_qcs = grams(design[run.qcs], weight[run.qcs])
        system = grams(design[run.samples], weight[run.samples]) + of_qcs
        np.einsum("fii->fi", system)[:] += 1 / prior
        covariance = np.linalg.inv(system)
        coefficients = (covariance @ ((weight * y).T @ design)[..., None])[..., 0]
        determined = 1 - np.einsum("fii->fi", covariance) / prior
        by_qcs = np.einsum("fij,fij->f", covariance, of_qcs)
        miss = (y - design @ coefficients.T) * seen
        robust = seen * OUTLIER / np.maximum(np.abs(miss) / np.sqrt(noise), OUTLIER)
        spent = np.column_stack([determined.sum(axis=1) - by_qcs, by_qcs])
        squares = np.hstack([coefficients**2 @ kind, (robust * miss**2).T @ types])
        df = np.maximum(np.hstack([determined @ kind, seen.T @ types - spent]), 0.0)
        variances = np.maximum((squares + PRIOR_DF * usual) / (df + PRIOR_DF), 1e-6)
        if learn:
            usual = np.clip(squares.sum(axis=0) / (df.sum(axis=0) + 1e-9), 1e-6, 1.0)
    return coefficients, usual
