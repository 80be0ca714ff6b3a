"""One table that methods are tested on, and tables that list some of its cells."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metamend.numerics import Array

UNSCORED = -1
LABELS = ("group", "batch", "specimen")
"""What a masked table knows of its samples."""


@dataclass
class MaskedTable:
    """`x` goes to the method; `truth` and `hidden` go to the metrics alone."""

    replicate: int
    origin: str
    """Where the unmasked cells come from: table, injections or simulated. Or truth, for the table
    as it is, whose scored cells are real missing values."""
    x: Array
    truth: Array
    hidden: Array
    """The cells that are scored."""
    samples: pd.DataFrame
    features: pd.Index
    differential: Array | None = None
    """The features that truly differ, in a simulated table or where differences were planted."""
    missing_injections: Array | None = None
    """With replicates: how many of its specimen's injections lack each missing value, or
    UNSCORED."""

    @property
    def true_zeros(self) -> Array | None:
        """With replicates: the missing values that no injection of the specimen observed."""
        if self.missing_injections is None:
            return None
        return np.isnan(self.x) & ~self.hidden & (self.missing_injections != UNSCORED)

    def only(self, features: pd.Index) -> "MaskedTable":
        """The same table with no other features."""
        kept = self.features.isin(features)
        by_feature = ("x", "truth", "hidden", "differential", "missing_injections")
        cut = {
            name: getattr(self, name).compress(kept, axis=-1)
            for name in by_feature
            if getattr(self, name) is not None
        }
        return replace(self, features=self.features[kept], **cut)


def cell_names(
    samples: pd.Index, features: pd.Index, rows: Array, columns: Array
) -> dict[str, object]:
    """The sample and feature columns of a table of cells."""
    return {
        "sample": pd.Categorical.from_codes(rows, samples),
        "feature": pd.Categorical.from_codes(columns, features),
    }


def cell_positions(
    cells: pd.DataFrame, samples: pd.Index, features: pd.Index
) -> tuple[Array, Array]:
    """Row and column positions for a table of cells."""

    def find(names: pd.Series, index: pd.Index) -> Array:
        names = names.astype("category")
        return index.get_indexer(names.cat.categories)[names.cat.codes]

    return find(cells["sample"], samples), find(cells["feature"], features)


@dataclass(frozen=True)
class MaskedBlock:
    """The masked tables of one block."""

    tables: list[MaskedTable]
    skipped: str = ""
    """Why the scenario does not apply, if there are none."""
