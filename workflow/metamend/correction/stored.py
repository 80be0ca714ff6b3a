"""A fitted correction and the quality figures, as a folder of Parquet files."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.correction import describe, steps_of
from metamend.correction.run import Factors
from metamend.notes import about_table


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
    parts: dict[str, "Correction"] = field(default_factory=dict)
    """In a study of several tables, each one's own correction."""

    @classmethod
    def joined(cls, parts: dict[str, "Correction"], like: pd.DataFrame) -> "Correction":
        """The corrections of a study's tables as one, in the shape of `like`."""
        if len(parts) == 1:
            return next(iter(parts.values()))

        def side_by_side(name: str, unchanged: float) -> pd.DataFrame:
            tables = [getattr(part, name) for part in parts.values()]
            return pd.concat(tables, axis=1).reindex_like(like).fillna(unchanged)

        def stacked(name: str) -> pd.DataFrame:
            return pd.concat(
                [getattr(part, name).assign(table=table) for table, part in parts.items()]
            )

        worst = max(parts.values(), key=lambda part: part.confounded_share or 0.0)
        steps = (step for part in parts.values() for step in steps_of(part.name) if step != "none")
        return cls(
            name="+".join(dict.fromkeys(steps)) or "none",
            why=" ".join(f"{table}: {part.why}" for table, part in parts.items()),
            notes=[
                about_table(table, note) for table, part in parts.items() for note in part.notes
            ],
            confounding=worst.confounding,
            confounded_share=worst.confounded_share,
            offset=side_by_side("offset", 0.0),
            gain=side_by_side("gain", 1.0),
            fitted=pd.DataFrame(index=like.index),
            parts=parts,
            **{name: stacked(name) for name in ("comparison", "quality", "injections")},
        )

    @property
    def words(self) -> str:
        """What was done, table by table."""
        each = [f"{describe(part.name)} in {table}" for table, part in self.parts.items()]
        return "; ".join(each) or describe(self.name)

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
        facts["tables"] = list(self.parts)
        store.write_frame(Path(folder, "comparison.parquet"), self.comparison, facts)
        for number, part in enumerate(self.parts.values(), 1):
            part.save(Path(folder, f"table_{number}"))

    @classmethod
    def load(cls, folder: store.Location) -> "Correction":
        """Read what `save` wrote."""
        facts = store.read_meta(Path(folder, "comparison.parquet"))
        return cls(
            **{name: facts[name] for name in _FACTS},
            **{name: store.read_matrix(Path(folder, f"{name}.parquet")) for name in _MATRICES},
            **{name: store.read_indexed(Path(folder, f"{name}.parquet")) for name in _SHEETS},
            comparison=store.read_frame(Path(folder, "comparison.parquet")),
            parts={
                table: cls.load(Path(folder, f"table_{number}"))
                for number, table in enumerate(facts.get("tables", ()), 1)
            },
        )


_FACTS = ("name", "why", "notes", "confounding", "confounded_share")
_MATRICES = ("offset", "gain")
_SHEETS = ("fitted", "quality", "injections")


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
