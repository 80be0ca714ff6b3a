"""What mend predicts a feature from: its best-correlated neighbours, and table-wide factors."""

import numpy as np

from metamend.numerics import Array, smallest

LINK_CREDIT = 3.0
"""A network edge adds this, over the number of samples, to a neighbour's r squared.

By chance alone r squared averages 1 / samples, so an edge counts as three times chance."""
OVERSAMPLING = 8
POWER_ITERATIONS = 2
"""Of the randomised SVD, as Halko, Martinsson and Tropp (2011) advise."""
TINY = np.float32(1e-6)


class NeighbourSearch:
    """Picks each fold's neighbours from the other folds' samples."""

    def __init__(self, table: Array, variance: Array, training: Array, count: int) -> None:
        """`table` and `variance` are features x samples; `training` is folds x samples."""
        self.training = training
        self.count = min(count, len(table) - 1)
        self.by_fold = [(rows, table.take(rows, axis=1)) for rows in map(np.flatnonzero, training)]
        sums = training @ table.T
        squares = training @ (table**2 + variance).T
        spread = squares - sums**2 / training.sum(axis=1, keepdims=True)
        self.inverse_norm = 1 / np.sqrt(np.maximum(spread, TINY))

    def choose(self, features: Array, response: Array, weight: Array, links: list[Array]) -> Array:
        """Features x folds x neighbours positions. `response` and `weight` are their rows."""
        weight = weight[:, None] * self.training
        mass = weight.sum(axis=2, keepdims=True) + TINY
        centred = response[:, None] - (weight * response[:, None]).sum(axis=2, keepdims=True) / mass
        unit = weight * centred
        unit /= np.sqrt((unit * centred).sum(axis=2, keepdims=True) + TINY)
        score = np.empty((len(features), self.inverse_norm.shape[1]), np.float32)
        partners = [links[j] for j in features]
        linked = (
            np.repeat(np.arange(len(features)), list(map(len, partners))),
            np.hstack(partners),
        )
        index = np.empty((len(features), len(self.by_fold), self.count), np.int32)
        for fold, (rows, table) in enumerate(self.by_fold):
            np.matmul(unit[:, fold, rows], table.T, out=score)
            score *= score
            score *= -(self.inverse_norm[fold] ** 2)
            score[linked] -= LINK_CREDIT / self.training.shape[1]
            score[np.arange(len(features)), features] = 1.0
            index[:, fold] = smallest(score, self.count)
        return index


def factor_weights(table: Array, outside: Array, count: int, rng: np.random.Generator) -> Array:
    """Factors x features weights that give the leading components of the features `outside`.

    The features being predicted are left out, or a factor would carry their own values back.
    """
    part = table[outside]
    if len(part) == 0:
        return np.zeros((0, len(table)), np.float32)
    basis = rng.standard_normal((table.shape[1], count + OVERSAMPLING)).astype(np.float32)
    for _ in range(POWER_ITERATIONS + 1):
        basis = np.linalg.qr(part.T @ (part @ basis))[0]
    vectors = np.linalg.svd(part @ basis, full_matrices=False)[0][:, :count]
    weights = np.zeros((vectors.shape[1], len(table)), np.float32)
    weights[:, outside] = vectors.T / np.sqrt(len(part))
    return weights


def adjacency(edges: Array | None, width: int) -> list[Array]:
    """Each feature's partners in an undirected edge list."""
    pairs = np.empty((0, 2), int) if edges is None else np.vstack([edges, edges[:, ::-1]])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return np.split(pairs[:, 1], np.searchsorted(pairs[:, 0], np.arange(1, width)))
