"""R's and AnnData's objects, which say themselves which cells are intensities."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from metamend.errors import InputError, listing, unknown
from metamend.readers.records import ReadOptions
from metamend.readers.text.grid import Grid


@dataclass(eq=False)
class Annotated:
    """A matrix of intensities, with a sheet for each side in the matrix's order."""

    intensities: pd.DataFrame
    """Samples x features, with their names. These may repeat."""
    samples: pd.DataFrame
    features: pd.DataFrame
    kind: str
    """Such as SummarizedExperiment."""
    container: str
    scale: str | None = None
    oriented: bool = True
    """Whether the object says which side are the samples. A bare matrix does not."""
    object_name: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Member:
    """One table within an object. It is converted only if it is the one to be read."""

    path: str
    """The way to it, such as study$area."""
    number: int
    """Its place in the list that holds it, from 1."""
    cells: int
    load: Callable[[], Annotated | Grid]
    """A data frame comes as a Grid, since it does not say which columns are intensities."""

    @property
    def name(self) -> str:
        """The last part of the path."""
        return self.path.rpartition("$")[2]


@dataclass(frozen=True)
class Container:
    """An object with the tables in it: assays, layers, matrices and data frames."""

    file: str
    members: list[Member]

    def __str__(self) -> str:
        return self.file

    def table(self, options: ReadOptions) -> Annotated | Grid:
        """Load the member that `values` names, or else the first of the largest."""
        truth = self._named(options.truth, "truth")
        members = [one for one in self.members if one is not truth] or self.members
        chosen = self._named(options.values, "values") or max(members, key=lambda one: one.cells)
        table = chosen.load()
        table.object_name = chosen.name
        if len(self.members) > 1:
            table.container += f", {chosen.path!r}"
        if options.values is None and (others := [one for one in members if one is not chosen]):
            # X is AnnData's own name for the data.
            in_doubt = chosen.path != "X" and any(one.cells > chosen.cells / 2 for one in others)
            (table.warnings if in_doubt else table.notes).append(
                f"{chosen.path!r} was read, and not {listing(one.path for one in others)}. Set "
                "`values` to choose."
            )
        return table

    def _named(self, wanted: str | None, setting: str) -> Member | None:
        """Find the member with this name, or else with this number."""
        if wanted is None:
            return None
        found = [one for one in self.members if wanted in (one.path, one.name)]
        found = found or [one for one in self.members if wanted == str(one.number)]
        if not found:
            paths = [one.path for one in self.members]
            raise InputError(f"{self}: {setting}: {unknown('assay or layer', wanted, paths)}")
        return max(found, key=lambda one: one.cells)
