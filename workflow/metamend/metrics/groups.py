"""The independent units of a sample sheet, their groups, and shuffles of those."""

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable, listing
from metamend.numerics import Array, stream
from metamend.prepare.prepared import labels

REFITS = 3
"""Shuffles for a method that sees the groups, and so must run again for each."""
SHUFFLES = 40
"""For any other method. Features are correlated, so a few shuffles can be far off 5% by chance."""


class Groups:
    """The independent units of a sample sheet, and their groups."""

    def __init__(self, samples: pd.DataFrame, contrast: list[str] | None = None) -> None:
        """A specimen's injections are one unit. Units alone in their group are left out."""
        if labels(samples, "group") is None:
            raise NotApplicable("There are no groups. Add a group column to the sample sheet.")
        specimen = labels(samples, "specimen")
        own = -1 - np.arange(len(samples))
        self.unit = pd.factorize(
            own if specimen is None else np.where(specimen < 0, own, specimen)
        )[0]
        names = pd.Series(samples["group"].to_numpy(dtype=object)).groupby(self.unit).first()
        sizes = names.value_counts().sort_index()
        self.names = list(sizes.index[sizes > 1])
        if len(self.names) < 2:
            raise NotApplicable("Fewer than two groups have two or more specimens.")
        codes = pd.Index(self.names).get_indexer(names)
        self.used = codes >= 0
        self.group = codes[self.used]
        if strangers := [name for name in contrast or () if name not in self.names]:
            raise NotApplicable(
                f"The contrast names {listing(strangers)}; the groups are {listing(self.names)}."
            )
        largest = sorted(np.argsort(-np.bincount(self.group), kind="stable")[:2])
        self.pair = [self.names.index(name) for name in contrast] if contrast else largest
        """The reference group and the one compared with it."""

    def units(self, x: Array) -> Array:
        """One row per unit: technical replicates never count as independent samples."""
        if len(self.used) < len(x):
            x = pd.DataFrame(x).groupby(self.unit).mean().to_numpy()
        return x[self.used]

    def permuted(self, seed: int, replicate: int, count: int = REFITS) -> list[Array]:
        """The units' groups, shuffled; the same shuffles for every method."""
        return [stream(seed, "null", replicate, k).permutation(self.group) for k in range(count)]

    def per_sample(self, group: Array) -> Array:
        """Units' group codes as names, spread over the injections; None for those left out."""
        codes = np.full(len(self.used), -1)
        codes[self.used] = group
        return np.array([*self.names, None], dtype=object)[codes[self.unit]]
