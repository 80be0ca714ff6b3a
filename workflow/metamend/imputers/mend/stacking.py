"""Combine a feature's cross-fitted regressions into one held-out prediction (Breiman 1996)."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from metamend.imputers.mend.cross_fit import REGRESSIONS, CrossFit
from metamend.imputers.mend.neighbours import TINY
from metamend.imputers.mend.regression import Predictor
from metamend.numerics import Array

POOL_WEIGHT = 50.0
"""The table's mix of regressions counts as this many of a feature's own samples."""
MAX_LEVERAGE = 0.8
"""Keeps the leave-one-out formula, which divides by 1 - leverage, from magnifying noise."""
RIDGE = 1e-3
"""Keeps the weights defined when two regressions predict alike."""
_SIZE = len(REGRESSIONS)
_SUPPORTS = np.array(list(product((0.0, 1.0), repeat=_SIZE)))


@dataclass(frozen=True)
class Stacked:
    """Held-out predictions of some features, and their share of the pool's cross-products."""

    predicted: Array
    predictor: Predictor
    gram: Array
    cross: Array


class Pool:
    """The whole table's mix of regressions, which each feature's mix is drawn towards."""

    def __init__(self, mix: Array | None = None, gram: Array | None = None) -> None:
        """`gram` holds the regressions' mean cross-products, once they are known."""
        self.mix = np.full(_SIZE, 1 / _SIZE) if mix is None else mix
        self.gram = gram
        self._gram = np.zeros((_SIZE, _SIZE))
        self._cross = np.zeros(_SIZE)
        self._mass = 0.0

    def add(self, stacked: Stacked, mass: float) -> None:
        """Count some features, whose weights sum to `mass`, towards the next revision."""
        self._gram += stacked.gram
        self._cross += stacked.cross
        self._mass += mass

    def revised(self) -> "Pool":
        """The pool that suits the features added so far."""
        if not self._mass:
            return self
        gram = self._gram / self._mass
        cross = self._cross / self._mass
        return Pool(non_negative(gram + RIDGE * np.eye(_SIZE), cross + RIDGE * self.mix), gram)


def non_negative(gram: Array, cross: Array) -> Array:
    """Non-negative least squares from stacked normal equations, by trying every support."""
    mask = _SUPPORTS[:, :, None] * _SUPPORTS[:, None]
    systems = gram[..., None, :, :] * mask + np.eye(_SIZE) * (1 - mask)
    targets = cross[..., None, :] * _SUPPORTS
    solutions = np.linalg.solve(systems, targets[..., None])[..., 0]
    gain = np.where((solutions >= 0).all(axis=-1), (solutions * targets).sum(axis=-1), -np.inf)
    return np.take_along_axis(solutions, gain.argmax(axis=-1)[..., None, None], axis=-2)[..., 0, :]


def stack(
    fit: CrossFit,
    index: Array,
    response: Array,
    weight: Array,
    missing: Array,
    training: Array,
    pool: Pool,
) -> Stacked:
    """Weigh the regressions by their held-out errors; what is left over goes to the mean."""
    folds = len(training)
    held_out = 1 - training
    base = (weight * response) @ training.T / (weight @ training.T + TINY)
    gains = fit.fitted - base[:, :, None, None]
    tested = np.einsum("fkrn,kn->frn", gains, held_out)
    weighted = tested * weight[:, None]
    gram = (weighted @ tested.swapaxes(1, 2)).astype(float)
    cross = (weighted @ (response - base @ held_out)[..., None])[..., 0].astype(float)
    typical = gram / weight.sum(axis=1)[:, None, None] if pool.gram is None else pool.gram
    pull = POOL_WEIGHT * (typical + RIDGE * np.eye(_SIZE))
    mix = non_negative(gram + pull, cross + pull @ pool.mix).astype(np.float32)

    by_fold = base[..., None] + (mix[:, None, None] @ gains)[:, :, 0]
    outside = (by_fold * held_out).sum(axis=1)
    inside = (by_fold * training).sum(axis=1) / (folds - 1)
    # A missing value can use all folds, once the pull of its own pseudo-value is taken out of those
    # that saw
    # it. The average leverage shows in how far they lean towards the values.
    miss = weight * (response - outside)
    lean = (miss * (inside - outside)).sum(axis=1) / ((miss * miss).sum(axis=1) + TINY)
    leverage = weight * np.clip(lean, 0, MAX_LEVERAGE)[:, None]
    left_out = (inside - leverage * response) / (1 - leverage)
    predicted = np.where(missing, (outside + (folds - 1) * left_out) / folds, outside)

    coefficients = (mix[:, None, None] @ fit.coefficients)[:, :, 0]
    coefficients[..., index.shape[2]] += (1 - mix.sum(axis=1, keepdims=True)) * base
    predictor = Predictor(index, fit.relevance, coefficients)
    return Stacked(predicted, predictor, gram.sum(axis=0), cross.sum(axis=0))
