"""Missing values that resemble the table's own.

The model is a plain logistic regression on a correlation-weighted guess of each value. It shares
nothing with mend, which must not set its own exam.
"""

import numpy as np
from scipy.special import expit

from metamend.errors import NotApplicable
from metamend.masks.source import Source
from metamend.numerics import Array, Correlations
from metamend.options import Rate

_FEWEST_MISSING = 10


def fitted(source: Source, rng: np.random.Generator, *, rate: Rate | None = None) -> Array:
    """Each feature loses its missing share again, where values are likeliest to go missing.

    The odds depend on the value, the sample, and the feature's record in the sample's batch.
    `rate` rescales all shares to that overall rate. No feature loses over half its values.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Draws the mask.
        rate: The share of cells to hide. By default, that of the real missing values.

    Returns:
        Samples x features, true at the cells to hide.
    """
    missing = np.isnan(source.x)
    if missing.sum() < _FEWEST_MISSING:
        raise NotApplicable(
            f"The table has under {_FEWEST_MISSING} missing values, too few to imitate."
        )
    if "fitted" not in source.memo:
        source.memo["fitted"] = _log_odds(source)
    seen = source.open.sum(axis=0)
    expected = missing.mean(axis=0) * seen
    if rate is not None:
        expected *= source.quota(rate) / max(expected.sum(), 1e-9)
    count = np.minimum(np.floor(expected + rng.random(len(seen))), seen // 2)
    # The top of the odds plus logistic noise is a draw from the model with the count held fixed.
    score = np.where(source.open, source.memo["fitted"] + rng.logistic(size=missing.shape), -np.inf)
    return np.argsort(np.argsort(-score, axis=0), axis=0) < count


def _guess(table: Correlations) -> Array:
    """Every standardised value as its ten best-correlated features predict it."""
    p = table.z.shape[1]
    best, r = table.strongest(np.arange(p), 10)
    guess = np.zeros(table.z.shape)
    for j in range(p):
        score = table.z[:, best[j]] @ r[j] ** 3 / (table.seen[:, best[j]] @ r[j] ** 2 + 0.01)
        guess[:, j] = score * (score @ table.z[:, j]) / (score**2 @ table.seen[:, j] + 1.0)
    return guess


def _log_odds(source: Source) -> Array:
    missing = np.isnan(source.x)
    table = Correlations(source.x)
    guess = _guess(table)
    batch = np.zeros(len(missing), int) if source.batch is None else source.batch
    batch = np.unique(batch, return_inverse=True)[1]
    member = np.eye(batch.max() + 1)[batch]
    share = np.clip(missing.mean(axis=0), 1e-4, 1 - 1e-4)
    feature = np.log(share / (1 - share))
    slope = 0.0
    by_batch = np.zeros((member.shape[1], missing.shape[1]))
    by_sample = np.zeros((len(missing), 1))

    def misfit() -> tuple[Array, Array]:
        chance = expit(feature + slope * guess + by_batch[batch] + by_sample)
        return missing - chance, chance * (1 - chance)

    for _ in range(15):  # One damped Newton step per term; the offsets have normal priors.
        miss, weight = misfit()
        slope += np.clip((miss * guess).sum() / ((weight * guess**2).sum() + 1), -1, 1)
        miss, weight = misfit()
        feature += np.clip(miss.sum(axis=0) / (weight.sum(axis=0) + 0.1), -1, 1)
        miss, weight = misfit()
        by_batch += np.clip((member.T @ miss - by_batch / 4) / (member.T @ weight + 0.25), -1, 1)
        miss, weight = misfit()
        step = (miss.sum(axis=1) - 2 * by_sample[:, 0]) / (weight.sum(axis=1) + 2)
        by_sample[:, 0] += np.clip(step, -1, 1)

    # A batch that is already lost has nothing left to hide: its odds pass to the next batch.
    lost = (member.T @ missing > 0.8 * member.sum(axis=0)[:, None]).any(axis=0)
    by_batch = np.where(lost, np.roll(by_batch, 1, axis=0), by_batch)
    return slope * table.z + by_batch[batch] + by_sample
