"""The censored ANOVA of DanteR (Karpievitch et al. 2009)."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from metamend.errors import ImputationError
from metamend.imputers.base import Context
from metamend.numerics import Array, moments

# A group effect has a prior this many feature sd wide, so that a group with no value stays finite.
_EFFECT_SD = 5.0


def anova_censored(x: Array, ctx: Context) -> Array:
    """Fit protein + peptide + group effects by EM, then draw each missing value as censored or
    random.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.

    Reference: Karpievitch Y et al. (2009).
    """
    if ctx.metadata.group is None:
        raise ImputationError("anova_censored needs groups. Add a group column to the sheet.")
    group = np.unique(ctx.metadata.group, return_inverse=True)[1]
    member = np.eye(group.max() + 1)[group]
    size = member.sum(axis=0)[:, None]
    p = x.shape[1]
    parent = np.full(p, -1) if ctx.metadata.parent is None else ctx.metadata.parent
    parent = np.unique(np.where(parent < 0, -1 - np.arange(p), parent), return_inverse=True)[1]

    missing = np.isnan(x)
    level, sd = moments(x)
    floor = 0.1 * sd
    limit = np.nanmin(x, axis=0) - level
    known = np.where(missing, 0.0, x - level)
    lacking = member.T @ missing
    sums = member.T @ known
    squares = member.T @ known**2
    peptide = np.zeros(p)
    effect = np.zeros(lacking.shape)
    random_share = 0.05
    for _ in ctx.track(range(300), "rounds"):
        mean = peptide + effect
        cut = (limit - mean) / sd
        below = (1 - random_share) * np.exp(log_ndtr(cut))
        censored = below / (below + random_share)
        pull = censored * np.exp(-0.5 * cut**2 - log_ndtr(cut)) / np.sqrt(2 * np.pi)
        total = sums + lacking * (mean - sd * pull)
        second = squares + lacking * (mean**2 - 2 * mean * sd * pull + sd**2 * (1 - cut * pull))
        peptide = (total - size * effect).sum(axis=0) / len(x)
        weight = np.bincount(parent, 1 / sd**2)
        pooled = np.array([np.bincount(parent, row) for row in (total - size * peptide) / sd**2])
        effect = (pooled / (weight * (size + _EFFECT_SD**-2)))[:, parent]
        new = peptide + effect
        residual = (second - 2 * new * total + size * new**2).sum(axis=0)
        sd = np.maximum(np.sqrt(np.maximum(residual, 0) / len(x)), floor)
        random_share = max((lacking * (1 - censored)).sum() / x.size, 1e-6)
        if np.abs((new - mean) / sd).max() < 1e-4:
            break

    ctx.note(f"An estimated {random_share:.1%} of all cells are missing at random.")
    rows, columns = np.nonzero(missing)
    cell = (group[rows], columns)
    is_censored = ctx.rng.random(len(rows)) < censored[cell]
    if ctx.metadata.below_limit is not None:
        is_censored |= ctx.metadata.below_limit[missing]
    reach = np.where(is_censored, log_ndtr(cut[cell]), 0.0)
    draws = ndtri_exp(reach + np.log(ctx.rng.uniform(1e-12, 1, len(rows))))
    imputed = x.copy()
    imputed[missing] = level[columns] + mean[cell] + sd[columns] * draws
    return imputed
