"""What mend learns of each injection: how noisy it is, how much it loses, and its replicates."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from metamend.numerics import Array

PRIOR_CELLS = 100.0
"""A sample's noise is drawn towards the usual, as if this many usual cells had been seen."""
PRIOR_LOSSES = 10.0
"""Its odds of a random loss are drawn towards the usual, as if this many had been expected."""
LARGEST_SCORE = 3.0
"""An error counts as at most this many sd, so that one outlier does not make a sample noisy."""
MAX_CORRELATION = 0.98
"""Even two injections of one vial differ."""
OTHER_BATCH = 0.2
"""What a replicate in another batch counts for, beside one in the same batch."""
TINY = 1e-12


@dataclass(frozen=True)
class Replicates:
    """Features x samples: what the specimen's other injections say of each cell."""

    seen_share: Array
    mean: Array
    """The mean of their readings; 0 where there is none."""


class Samples:
    """The sample level of the model. Pooled QCs are the injections of one specimen."""

    def __init__(self, specimen: Array, batches: Array) -> None:
        """`specimen` has a code for each sample, -1 for none."""
        count = len(specimen)
        codes = np.where(specimen >= 0, specimen, specimen.max() + 1 + np.arange(count))
        members = sparse.csr_array((np.ones(count), (np.arange(count), codes)))
        rows, columns = sparse.triu(members @ members.T, k=1).nonzero()
        batch = np.arange(len(batches)) @ batches
        weight = np.where(batch[rows] == batch[columns], 1.0, OTHER_BATCH)
        pairs = sparse.csr_array((weight, (rows, columns)), shape=(count, count))
        self.closeness = pairs + pairs.T
        self.siblings = (self.closeness > 0).astype(float)
        self.spread = np.ones(count)
        """Each sample's error variance, relative to the usual."""
        self.loss_odds = np.ones(count)
        self.replicate_correlation = 0.0
        """The correlation between the errors of a specimen's injections."""

    def replicates(self, values: Array, seen: Array) -> Replicates:
        """Average `values`, which are 0 at the gaps, over each cell's replicates."""
        count = seen @ self.closeness
        possible = self.closeness.sum(axis=0)
        return Replicates(count / (possible + TINY), values @ self.closeness / (count + TINY))

    def given_replicates(self, errors: Array, seen: Array) -> tuple[Array, Array]:
        """Each cell's expected error given its replicates' errors, and its relative variance.

        This is the best linear unbiased predictor of a random intercept per specimen.
        """
        rho, count = self.replicate_correlation, seen @ self.siblings
        gain = rho / (1 + (count - 1) * rho)
        return gain * (errors @ self.siblings), self.spread * (1 - rho * gain * count)

    def learn_replicates(self, errors: Array, seen: Array) -> None:
        """Take the correlation from the errors of the regression, which are 0 at the gaps."""
        scores = errors / np.sqrt((errors**2).sum(axis=1) / seen.sum(axis=1) + TINY)[:, None]
        scores = np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE)
        count = seen @ self.siblings
        products = scores * (scores @ self.siblings) / np.maximum(count, 1)
        rho = products.sum() / ((scores**2)[count > 0].sum() + 1)
        self.replicate_correlation = float(np.clip(rho, 0.0, MAX_CORRELATION))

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
