"""What a method is given and what it returns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from metamend.errors import counted
from metamend.notes import note
from metamend.numerics import Array
from metamend.scales import Scale

T = TypeVar("T")
RARE = 2 / 3
"""A compound that more than this share of the samples lack may be one that they never held."""


@dataclass(frozen=True)
class Controls:
    """Pooled QC injections, which a method may learn from but does not impute."""

    values: Array
    batch: Array | None = None
    order: Array | None = None


@dataclass
class Metadata:
    """What may be known about a table beside its values. Labels are integer codes, -1 for none."""

    scale: Scale = field(default_factory=Scale)
    batch: Array | None = None
    specimen: Array | None = None
    group: Array | None = None
    parent: Array | None = None
    """Per feature: the protein or compound it belongs to."""
    lower: Array | None = None
    upper: Array | None = None
    """Per feature: bounds on its missing values, on the working scale; NaN where not given."""
    below_limit: Array | None = None
    """Per cell: the file marked this missing value as under a detection limit."""
    edges: Array | None = None
    """Reaction and adduct edges, as pairs of column positions."""
    censored_share: float | None = None
    """The share of missing values that replicates or QCs put down to a detection limit."""
    order: Array | None = None
    """Per sample: its place in the run; NaN where not given."""
    limit: Array | None = None
    """Per cell: the detection limit on the working scale; NaN where not given."""
    controls: Controls | None = None
    parts: tuple["SourceTable", ...] = ()
    """In a study of several tables, each one. They were separate runs, and are imputed apart."""
    neighbours: dict[str, Array] | None = None
    """The stored correlation edges of this very table, as features x k positions by source."""

    def subset(self, rows: Array, columns: Array, width: int) -> "Metadata":
        """The same knowledge for some rows and columns of a table `width` features wide."""

        def take(values: Array | None, index: Any) -> Array | None:
            return None if values is None else values[index]

        edges = self.edges
        position = np.full(width, -1)
        position[columns] = np.arange(len(columns))
        if edges is not None:
            edges = position[edges]
            edges = edges[(edges >= 0).all(axis=1)]
        return Metadata(
            self.scale,
            take(self.batch, rows),
            take(self.specimen, rows),
            take(self.group, rows),
            take(self.parent, columns),
            take(self.lower, columns),
            take(self.upper, columns),
            take(self.below_limit, np.ix_(rows, columns)),
            edges,
            self.censored_share,
            take(self.order, rows),
            take(self.limit, np.ix_(rows, columns)),
            self.controls and replace(self.controls, values=self.controls.values[:, columns]),
            neighbours=self.neighbours
            and {source: position[near[columns]] for source, near in self.neighbours.items()},
        )


@dataclass(frozen=True)
class SourceTable:
    """One table of a study: the samples that it has, its features, and what is known of them."""

    rows: Array
    columns: Array
    metadata: Metadata


@dataclass
class Context:
    """One run of one method: its randomness, its threads and a place to report."""

    metadata: Metadata
    rng: np.random.Generator
    samples: Sequence[Any]
    features: Sequence[Any]
    threads: int = 1
    progress: Callable[[str, int, int], None] | None = None
    notes: list[str] = field(default_factory=list)
    fallbacks: int = 0

    def note(self, text: str) -> None:
        """Tell the user something about this run, once."""
        if text not in self.notes:
            self.notes.append(text)

    def fallback(self, cells: int | np.integer[Any], what: str) -> None:
        """Count missing values that were imputed by other means than the method's own."""
        if cells:
            self.fallbacks += int(cells)
            self.note(note("fallback", values=counted(int(cells), "missing value"), what=what))

    def track(self, items: Any, task: str, total: int | None = None) -> Iterator[Any]:
        """Iterate, reporting progress."""
        total = len(items) if total is None else total
        for done, item in enumerate(items, 1):
            yield item
            if self.progress:
                self.progress(task, done, total)


@dataclass
class Imputation:
    """An imputed table, and whatever more the method knows about each cell."""

    values: Array
    lower: Array | None = None
    upper: Array | None = None
    censored: Array | None = None
    """The probability that a missing value is due to a detection limit."""
    zeros: Array | None = None
    """Missing values that the method holds to be truly absent."""
    details: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    fallbacks: int = 0

    def only(self, columns: Array) -> "Imputation":
        """The same for some of the features."""
        tables = {
            name: getattr(self, name) for name in ("values", "lower", "upper", "censored", "zeros")
        }
        return replace(self, **{n: t[:, columns] for n, t in tables.items() if t is not None})


def incomplete(x: Array) -> Array:
    """The columns with missing values, fewest missing values first."""
    missing = np.isnan(x).sum(axis=0)
    order = np.argsort(missing, kind="stable")
    return order[missing[order] > 0]


def __getattr__(name: str) -> type:
    """The names under which earlier releases pickled and documented these classes."""
    released = {"Side": Metadata, "Fill": Imputation}
    if name not in released:
        raise AttributeError(name)
    return released[name]
