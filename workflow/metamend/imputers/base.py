"""What a method is given and what it returns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import counted
from metamend.notes import note
from metamend.numerics import Array
from metamend.scales import Scale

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
    mz: Array | None = None
    rt: Array | None = None
    """Per feature: its m/z, and its retention time in seconds; NaN where not given."""
    names: dict[str, Array] | None = None
    """For each kind of label, the names that its codes stand for."""
    wanted: Array | None = None
    """Per feature: whether its imputed values are read. A method may skip work for the others."""

    def set_labels(self, kind: str, labels: Any, sort: bool = False) -> None:
        """Code the batch, specimen, group or parent. Labels that are all missing are none."""
        codes, names = pd.factorize(labels, sort=sort)
        setattr(self, kind, codes if len(names) else None)
        self.names = {**(self.names or {}), kind: np.asarray(names, dtype=object)}

    def labels(self, kind: str) -> Array | None:
        """The way back from codes to names, with None where there is no label."""
        codes = getattr(self, kind)
        if codes is None:
            return None
        names = (self.names or {}).get(kind, np.arange(codes.max() + 1))
        return np.array([*names, None], dtype=object)[codes]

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
            scale=self.scale,
            batch=take(self.batch, rows),
            specimen=take(self.specimen, rows),
            group=take(self.group, rows),
            order=take(self.order, rows),
            parent=take(self.parent, columns),
            lower=take(self.lower, columns),
            upper=take(self.upper, columns),
            mz=take(self.mz, columns),
            rt=take(self.rt, columns),
            below_limit=take(self.below_limit, np.ix_(rows, columns)),
            limit=take(self.limit, np.ix_(rows, columns)),
            edges=edges,
            censored_share=self.censored_share,
            controls=self.controls
            and replace(self.controls, values=self.controls.values[:, columns]),
            neighbours=self.neighbours
            and {source: position[near[columns]] for source, near in self.neighbours.items()},
            names=self.names,
            wanted=take(self.wanted, columns),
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
    own_process: bool = False
    """Whether the method has a process to itself, in which its memory can be measured."""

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


@dataclass(frozen=True)
class Usage:
    """What a call of a method cost, and what it drew on."""

    seconds: float = 0.0
    peak_mb: float | None = None
    """The memory that the call itself added, where the system tells."""
    saw_groups: bool = False
    versions: Mapping[str, str] = field(default_factory=dict)
    """Of the language and the packages behind a user's method."""
    in_part: bool = False
    """Whether only some of the missing values were wanted, so that the time says little."""

    def then(self, other: "Usage") -> "Usage":
        """The usage of two calls in turn."""
        peaks = [peak for peak in (self.peak_mb, other.peak_mb) if peak is not None]
        return Usage(
            self.seconds + other.seconds,
            max(peaks, default=None),
            self.saw_groups or other.saw_groups,
            {**self.versions, **other.versions},
        )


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
    usage: Usage = Usage()
    without_groups: Array | None = None
    """The values before the groups were used, from a method that does so only as a last step."""

    def only(self, columns: Array) -> "Imputation":
        """The same for some of the features, without the details, which are of all of them."""
        names = ("values", "lower", "upper", "censored", "zeros", "without_groups")
        tables = {name: getattr(self, name) for name in names}
        cut = {name: table[:, columns] for name, table in tables.items() if table is not None}
        return replace(self, details={}, **cut)


def incomplete(x: Array) -> Array:
    """The columns with missing values, fewest missing values first."""
    missing = np.isnan(x).sum(axis=0)
    order = np.argsort(missing, kind="stable")
    return order[missing[order] > 0]


def wanted(columns: Array, ctx: Context) -> Array:
    """Those of the columns whose imputed values are read."""
    return columns if ctx.metadata.wanted is None else columns[ctx.metadata.wanted[columns]]
