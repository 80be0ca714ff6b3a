"""What a reader is told, and what it returns."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from metamend.numerics import Array


@dataclass(frozen=True)
class ReadOptions:
    """Settings that settle what a file leaves open. config/README.md describes each."""

    format: str | None = None
    orientation: str | None = None
    rt_unit: str | None = None
    mass: str | None = None
    scale: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    worksheet: str | None = None
    annotations: tuple[str, ...] | list[str] = ()
    sample_columns: tuple[str, ...] | list[str] = ()
    gap_values: tuple[float, ...] | list[float] | None = None
    prefilled: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    feature_columns: tuple[str, ...] | list[str] = ()
    values: str | None = None
    zeros: str | None = None
    rescued: str | None = None


@dataclass(frozen=True)
class Source:
    """Where each intensity stands in the file, and how the file is written."""

    record: Array
    field: Array
    """Samples x features, from 0. The record is -1 where a long table has no line."""
    container: str
    encoding: str
    delimiter: str
    decimal: str
    quoted: bool
    worksheet: str


@dataclass
class Reading:
    """How a file was read. Warnings are guesses; each names the setting that settles it."""

    file: str
    format: str = "generic"
    container: str = ""
    samples_in_rows: bool = False
    id_header: str = ""
    headers: dict[str, str] = field(default_factory=dict)
    """The file's own annotation columns: their name in `features`, and their header."""
    sample_fields: dict[str, str] = field(default_factory=dict)
    """The same for what the file says about its samples."""
    scale: str = "linear"
    scale_guessed: bool = False
    neutral_mass: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Study:
    """A table as the file holds it, with all injections."""

    intensities: pd.DataFrame
    """Samples x features on the file's own scale, with NaN for gaps."""
    samples: pd.DataFrame
    """Per injection: type (sample, qc, blank or calibrator), and whatever else is known."""
    features: pd.DataFrame
    """Per feature: mz, rt in seconds (NaN where unknown), and the file's annotations."""
    below_limit: pd.DataFrame
    """True at gaps that the file marks as under a detection limit."""
    reading: Reading
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each cell's detection limit on the file's scale; empty if the file gives none."""
    rescued: pd.DataFrame = field(default_factory=pd.DataFrame)
    """True at readings that the software had filled in or flagged; empty if it marks none."""

    def only(self, features: pd.Index) -> "Study":
        """The same study with some of its features."""
        tables = {
            name: getattr(self, name)
            for name in ("intensities", "below_limit", "limits", "rescued")
        }
        kept = {name: table[features] for name, table in tables.items() if len(table)}
        return replace(self, features=self.features.loc[features], **kept)

    def summary(self) -> list[tuple[str, str]]:
        """Labelled lines that say how the file was read."""
        reading, x = self.reading, self.intensities.to_numpy()

        def counts(column: str) -> str:
            if column not in self.samples or self.samples[column].isna().all():
                return "none"
            found = self.samples[column].value_counts().sort_index()
            if len(found) > 8:
                return f"{len(found)} different"
            return ", ".join(f"{name} ({count})" for name, count in found.items())

        def span(column: str, unit: str) -> str:
            values = self.features[column].dropna()
            return f"{values.min():.6g} to {values.max():.6g}{unit}" if len(values) else "none"

        return [
            ("File", f"{reading.file} ({reading.container})"),
            (
                "Layout",
                f"{reading.format}, samples in {'rows' if reading.samples_in_rows else 'columns'}",
            ),
            ("Size", f"{x.shape[1]:,} features x {x.shape[0]:,} injections"),
            (
                "Gaps",
                f"{pd.isna(x).mean():.1%}; "
                f"{self.below_limit.to_numpy().sum():,} marked as under a limit"
                + (
                    f"; {self.rescued.to_numpy().sum():,} readings rescued by the software"
                    if len(self.rescued)
                    else ""
                ),
            ),
            ("Scale", reading.scale + (" (guessed)" if reading.scale_guessed else "")),
            ("Injections", counts("type")),
            ("Groups", counts("group")),
            ("Batches", counts("batch")),
            ("Specimens", counts("specimen")),
            ("Neutral mass" if reading.neutral_mass else "m/z", span("mz", "")),
            ("Retention time", span("rt", " s")),
            ("Annotation columns", ", ".join(reading.headers.values()) or "none"),
        ]


@dataclass
class Layout:
    """Where things are in a grid whose rows are features. A format's reader returns one."""

    header: int
    rows: Array
    samples: dict[int, str]
    """Column position and name of each injection."""
    annotations: list[int]
    id_column: int | None = None
    rt_unit: str | None = None
    """What the format prescribes; a unit in the column's header overrules it."""
    true_rt_unit: str | None = None
    """Overrules even the header."""
    sample_facts: dict[str, list[Any]] = field(default_factory=dict)
    guessed_facts: dict[str, list[Any]] = field(default_factory=dict)
    feature_facts: dict[str, list[str]] = field(default_factory=dict)
    transposed: bool = False
    scale: str | None = None
    """What the format prescribes."""
    feature_names: list[str] | None = None
    gaps: Array | None = None
    """Rows x samples, as are the next three: cells that the format writes a gap's own way."""
    low: Array | None = None
    """Cells that it marks as under the detection limit."""
    rescued: Array | None = None
    limits: Array | None = None
    rearranged: Any = None
    """The Grid that the positions refer to, if the file's had to be pivoted."""
    origin: tuple[Array, Array] | None = None
    """Then each intensity's row and column in the file's grid."""
