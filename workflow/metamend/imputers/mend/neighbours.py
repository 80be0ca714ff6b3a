"""What mend predicts a feature from: chosen neighbours, table-wide factors and replicates."""

import numpy as np

from metamend.imputers.mend.regression import FOLDS, LINK_CREDIT, NEIGHBOURS
from metamend.numerics import Array, smallest

_FACTORS = 25


class Chooser:
    """Picks each fold's neighbours from the other folds' samples."""

    def __init__(self, table: Array, doubt: Array) -> None:
        self.parts = [np.ascontiguousarray(table[:, f::FOLDS].T) for f in range(FOLDS)]
        self.squares = [part**2 + doubt[:, f::FOLDS].T for f, part in enumerate(self.parts)]
        self.samples = table.shape[1]

    def choose(self, features: Array, y: Array, weight: Array, links: list[Array]) -> Array:
        """Features x folds x neighbours positions. `y` and `weight` are rows for `features`."""
        y, weight = y.astype(np.float32), weight.astype(np.float32)
        sums = []
        for f in range(FOLDS):
            w, v = weight[:, f::FOLDS], y[:, f::FOLDS]
            own = [term.sum(axis=1, keepdims=True) for term in (w, w * v, w * v * v)]
            sums.append([*own, w @ self.parts[f], (w * v) @ self.parts[f], w @ self.squares[f]])
        totals = [sum(terms) for terms in zip(*sums, strict=True)]
        k, chosen = min(NEIGHBOURS, self.parts[0].shape[1] - 1), []
        for held in sums:
            mass, sy, syy, sx, sxy, sxx = (t - part for t, part in zip(totals, held, strict=True))
            mass = np.maximum(mass, 1e-6)
            score = -((sxy - sx * (sy / mass)) ** 2)
            score /= np.maximum((sxx - sx * sx / mass) * (syy - sy * sy / mass), 1e-6)
            for row, j in enumerate(features):
                score[row, links[j]] -= LINK_CREDIT / self.samples
                score[row, j] = 1.0
            chosen.append(smallest(score, k))
        return np.stack(chosen, axis=1)


def factor_loadings(table: Array, outside: Array, rng: np.random.Generator) -> Array:
    """Factors x features weights that give the leading components of the features `outside`.

    The features being predicted are left out, or a factor would carry their own values back.
    """
    part = table[outside]
    if len(part) == 0:
        return np.zeros((0, len(table)), np.float32)
    basis = rng.standard_normal((table.shape[1], _FACTORS + 8)).astype(np.float32)
    for _ in range(3):
        basis = np.linalg.qr(part.T @ (part @ basis))[0]
    vectors = np.linalg.svd(part @ basis, full_matrices=False)[0][:, :_FACTORS]
    loadings = np.zeros((vectors.shape[1], len(table)), np.float32)
    loadings[:, outside] = vectors.T / np.sqrt(len(part))
    return loadings


def sibling_average(specimen: Array | None) -> Array | None:
    """Samples x samples weights that average a specimen's other injections; None without any."""
    if specimen is None:
        return None
    same = (specimen[:, None] == specimen) & (specimen >= 0) & ~np.eye(len(specimen), dtype=bool)
    return (same / np.maximum(same.sum(axis=0), 1)).astype(np.float32) if same.any() else None


def adjacency(edges: Array | None, width: int) -> list[Array]:
    """Each feature's partners in an undirected edge list."""
    pairs = np.empty((0, 2), int) if edges is None else np.vstack([edges, edges[:, ::-1]])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return np.split(pairs[:, 1], np.searchsorted(pairs[:, 0], np.arange(1, width)))
