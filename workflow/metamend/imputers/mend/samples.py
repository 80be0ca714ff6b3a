"""What mend learns of each injection: how noisy it is, how much it loses, and its replicates."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metamend.imputers.mend.scaling import MIN_REFERENCES
from metamend.numerics import Array, chunks, replace_missing, smallest

PRIOR_CELLS = 100.0
"""A sample's noise is drawn towards the usual, as if this many usual cells had been seen."""
PRIOR_LOSSES = 10.0
"""Its odds of a random loss are drawn towards the usual, as if this many had been expected."""
LARGEST_SCORE = 3.0
"""An error counts as at most this many sd, so that one outlier does not make a sample noisy."""
OTHER_BATCH = 0.2
"""What a replicate in another batch counts for, beside one in the same batch."""
ALIKE = 0.2
UNLIKE = 0.5
"""Two injections count as replicates in full if their mean squared difference is under ALIKE times
the table's median, and not at all over UNLIKE. Named replicates lie at 0.03 to 0.3 in the shared
studies, and the nearest other specimen at 0.3 to 0.6."""
MOST_ALIKE = 15
COMPARED_FEATURES = 300
STEEPNESS = 4
TINY = 1e-12


@dataclass(frozen=True)
class Replicates:
    """Features x samples: what the specimen's other injections say of each cell."""

    seen_share: Array
    mean: Array
    """The mean of their observed values; 0 where there is none."""


def unlabelled_replicates(table: Array) -> sparse.csr_array:
    """Samples x samples weights, from 0 to 1, of repeated specimens that the sheet does not name.

    `table` is features x samples, in standard units without the dilutions, with NaN where missing.
    """
    count = table.shape[1]
    fullest = np.argsort(np.isnan(table).sum(axis=1), kind="stable")[:COMPARED_FEATURES]
    seen = ~np.isnan(table[fullest].T) * np.float32(1)
    z = np.clip(replace_missing(table[fullest].T, 0.0), -LARGEST_SCORE, LARGEST_SCORE).astype(
        np.float32
    )
    nearest = []
    distances = []
    medians = []
    for rows in chunks(np.arange(count), 256):
        shared = seen[rows] @ seen.T
        squares = z[rows] ** 2 @ seen.T + seen[rows] @ (z * z).T - 2 * z[rows] @ z.T
        distance = np.where(shared >= MIN_REFERENCES, squares / np.maximum(shared, 1), np.inf)
        distance[np.arange(len(rows)), rows] = np.inf
        nearest.append(smallest(distance, MOST_ALIKE))
        distances.append(np.take_along_axis(distance, nearest[-1], axis=1))
        medians.append(np.median(distance, axis=1))
    usual = np.median(np.concatenate(medians))
    columns = np.vstack(nearest)
    if not 0 < usual < np.inf:
        return sparse.csr_array((count, count))
    weight = (
        np.clip((UNLIKE - np.vstack(distances) / usual) / (UNLIKE - ALIKE), 0.0, 1.0) ** STEEPNESS
    )
    places = (columns.ravel(), np.repeat(np.arange(count), columns.shape[1]))
    return sparse.csr_array((weight.ravel(), places), shape=(count, count))


class Samples:
    """The sample level of the model. Pooled QCs are the injections of one specimen."""

    def __init__(self, specimen: Array, batches: Array, table: Array | None = None) -> None:
        """`specimen` has a code for each sample, -1 for none.

        Given the `table`, a sample without a named replicate is matched with its unlabelled
        replicates.
        """
        count = len(specimen)
        codes = np.where(specimen >= 0, specimen, specimen.max() + 1 + np.arange(count))
        members = sparse.csr_array((np.ones(count), (np.arange(count), codes)))
        rows, columns = sparse.triu(members @ members.T, k=1).nonzero()
        batch = np.arange(len(batches)) @ batches
        weight = np.where(batch[rows] == batch[columns], 1.0, OTHER_BATCH)
        pairs = sparse.csr_array((weight, (rows, columns)), shape=(count, count))
        self.named = pairs + pairs.T
        self.unnamed = self.named.sum(axis=0) == 0
        self.alike = sparse.csr_array((count, count))
        if table is not None and self.unnamed.any():
            self.alike = sparse.csr_array(unlabelled_replicates(table) * self.unnamed)
        self.trust_unlabelled_replicates(0.0)
        self.spread = np.ones(count)
        """Each sample's error variance, relative to the usual."""
        self.loss_odds = np.ones(count)

    def trust_unlabelled_replicates(self, trust: float) -> None:
        """Let unlabelled replicates count for this share of a named replicate, at most.

        They start at 0: they would explain any missing value away, and hide why the table has
        missing values.
        """
        self.closeness = self.named + trust * self.alike
        # A single faint likeness must not count as much as a replicate.
        self.possible = np.maximum((self.named + self.alike).sum(axis=0), self.unnamed)

    def replicates(self, values: Array, seen: Array) -> Replicates:
        """Average `values`, which are 0 at the missing values, over each cell's replicates."""
        count = seen @ self.closeness
        return Replicates(count / (self.possible + TINY), values @ self.closeness / (count + TINY))

    def learn_spread(self, scores: Array, seen: Array) -> None:
        """Revise each sample's noise from standardised errors, like limma's array weights."""
        squares = np.minimum(np.abs(scores), LARGEST_SCORE) ** 2
        total = self.spread * squares.sum(axis=0) / (squares.sum() / seen.sum() + TINY)
        spread = (total + PRIOR_CELLS) / (seen.sum(axis=0) + PRIOR_CELLS)
        self.spread = spread / spread.mean()

    def learn_losses(self, lost: Array) -> None:
        """Take each sample's odds from the features x samples chances of a random loss."""
        counts = lost.sum(axis=0)
        excess = max(counts.var() - counts.mean(), 0.0)  # What Poisson noise does not explain.
        trust = excess / (excess + counts.mean() + PRIOR_LOSSES)
        self.loss_odds = 1 + trust * (counts / (counts.mean() + TINY) - 1)
