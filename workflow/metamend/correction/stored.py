"""A fitted correction and the quality figures, as a folder of Parquet files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.correction.run import Factors


@dataclass(frozen=True)
class Correction:
    """All injections x all features: corrected = gain * value + offset, in natural logs."""

    name: str
    why: str
    notes: list[str]
    confounding: str
    confounded_share: float | None
    offset: pd.DataFrame
    gain: pd.DataFrame
    fitted: pd.DataFrame
    comparison: pd.DataFrame
    quality: pd.DataFrame
    injections: pd.DataFrame

    def apply(self, logs: pd.DataFrame) -> pd.DataFrame:
        """Correct any injections and features."""
        part = (logs.index, logs.columns)
        return logs * self.gain.loc[part].to_numpy() + self.offset.loc[part].to_numpy()

    def save(self, folder: store.Location) -> None:
        """Write one file per table."""
        for name in _MATRICES:
            store.write_matrix(Path(folder, f"{name}.parquet"), getattr(self, name))
        for name in _SHEETS:
            store.write_indexed(Path(folder, f"{name}.parquet"), getattr(self, name))
        facts = {name: getattr(self, name) for name in _FACTS}
        store.write_frame(Path(folder, "comparison.parquet"), self.comparison, facts)

    @classmethod
    def load(cls, folder: store.Location) -> "Correction":
        """Read what `save` wrote."""
        facts = store.read_meta(Path(folder, "comparison.parquet"))
        return cls(
            **{name: facts[name] for name in _FACTS},
            **{name: store.read_matrix(Path(folder, f"{name}.parquet")) for name in _MATRICES},
            **{name: store.read_indexed(Path(folder, f"{name}.parquet")) for name in _SHEETS},
            comparison=store.read_frame(Path(folder, "comparison.parquet")),
        )


_FACTS = ("name", "why", "notes", "confounding", "confounded_share")
_MATRICES, _SHEETS = ("offset", "gain"), ("fitted", "quality", "injections")


def as_tables(factors: Factors, like: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`offset`, `gain` and `fitted`, with the names of a table."""
    fitted = np.empty((len(like), 0)) if factors.fitted is None else factors.fitted
    return {
        **{
            n: pd.DataFrame(
                np.broadcast_to(getattr(factors, n), like.shape), like.index, like.columns
            )
            for n in _MATRICES
        },
        "fitted": pd.DataFrame(fitted, like.index).add_prefix("term_"),
    }
