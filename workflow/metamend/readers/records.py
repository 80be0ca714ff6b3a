"""What a reader is told, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from metamend.numerics import Array

ORIENTATIONS = ("samples_in_rows", "samples_in_columns")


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
    gap_values: Sequence[float | str] | None = None
    prefilled: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    feature_columns: tuple[str, ...] | list[str] = ()
    values: str | None = None
    zeros: str | None = None
    rescued: str | None = None
    data: str | None = None
    sample_names: str | int | None = None
    feature_names: str | int | None = None
    exclude: Sequence[str] = ()
    failed_injections: str | None = None
    truth: str | None = None
    """The assay or layer that holds the truth, and so is not the table."""

    @property
    def names_places(self) -> bool:
        """Whether the user says in which rows and columns things stand."""
        return (self.data, self.sample_names, self.feature_names) != (None, None, None)


@dataclass(frozen=True)
class Placement:
    """Where each intensity stands in the file, and how the file is written."""

    record: Array
    field: Array
    """Samples x features, from 0. The record is -1 where nothing is to be written, as where a
    long table has no line."""
    container: str
    encoding: str = ""
    delimiter: str = ""
    decimal: str = "."
    quoted: bool = False
    worksheet: str = ""
    other_mark: Sequence[int] = ()
    """The fields whose decimal mark is not `decimal`."""


@dataclass
class Layout:
    """Where things are in a grid whose rows are features. A format's reader returns one."""

    header: int
    """The row that titles the annotations; -1 if there is none."""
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
    missing: Array | None = None
    """Rows x samples, as are the next four: cells that the format writes a missing value's own
    way."""
    low: Array | None = None
    """Cells that it marks as under the detection limit."""
    rescued: Array | None = None
    invented: Array | None = None
    """Cells whose value the software made up. They are missing."""
    limits: Array | None = None
    names_row: int | None = None
    """Where the samples' names stand, if not in the header; -1 if nowhere."""
    features_known: bool = False
    """Whether the format says which lines are features, whatever they look like."""
    rearranged: Any = None
    """The Grid that the positions refer to, if the file's had to be pivoted."""
    origin: tuple[Array, Array] | None = None
    """Then each intensity's row and column in the file's grid."""
