"""The record that readers make and everything else takes."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from metamend.scales import natural_logs

SOURCE_TABLE = "source_table"
SOURCE_MODE = "source_ion_mode"
"""The columns of `features` that say from which of several tables each comes, and in which ion
mode that was measured."""


PER_TABLE = ("order", "batch")
"""Each table is a run of its own. Where these differ, `samples` has `order [pos.csv]` etc."""
CELL_TABLES = ("intensities", "below_limit", "limits", "rescued", "truth")


def measured(values: pd.DataFrame, features: pd.DataFrame) -> pd.DataFrame:
    """Samples x features: false where a table lacks the sample, which is no missing value to
    impute."""
    if SOURCE_TABLE not in features:
        return pd.DataFrame(True, values.index, values.columns)
    table = features.loc[values.columns, SOURCE_TABLE].to_numpy()
    return values.notna().T.groupby(table).transform("any").T


def sheet_of(samples: pd.DataFrame, table: str) -> pd.DataFrame:
    """The sample sheet as it holds for one table."""
    own = {key: samples[f"{key} [{table}]"] for key in PER_TABLE if f"{key} [{table}]" in samples}
    return samples.assign(**own)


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
    """Whether the values are logs of an unknown base. `scale` is then only the likeliest one."""
    neutral_mass: bool = False
    mass_guessed: bool = False
    """Whether the masses were taken as m/z, although their title allows neutral ones."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    corner: list[list[str]] = field(default_factory=list)
    """The file's top-left cells. The first two rows and columns hold coordinates and roles."""
    settings: str = ""
    """A sentence with the settings that would read the file otherwise."""
    tables: dict[str, list[Any]] = field(default_factory=dict)
    """In a study of several tables, each one's `corner` and `settings`."""
    excluded: list[str] = field(default_factory=list)
    """The injections that the user left out."""
    truth_kind: str = "reintegrated"
    """What a flagged or a true value is: a peak that was found again, or under_lod."""
    reopened: bool = False
    """Whether the user asked for the gap-filled values to be imputed, and not handed back."""
    failed: dict[str, str] = field(default_factory=dict)
    """The injections that failed, each with the type that it had."""
    first_levels: dict[str, str] = field(default_factory=dict)
    """For each column of the sample sheet that came as a factor, its first level."""

    @property
    def pictures(self) -> dict[str, list[Any]]:
        """Each table's `corner` and `settings`, by name; none for an object or a simulation."""
        found = self.tables or {self.file: [self.corner, self.settings]}
        return {name: [corner, settings] for name, (corner, settings) in found.items() if corner}


@dataclass
class Study:
    """A table as the file holds it, with all injections."""

    intensities: pd.DataFrame
    """Samples x features on the file's own scale, with NaN where missing."""
    samples: pd.DataFrame
    """Per injection: type (sample, qc, blank, calibrator or failed), and all else that is known."""
    features: pd.DataFrame
    """Per feature: mz, rt in seconds (NaN where unknown), and the file's annotations."""
    below_limit: pd.DataFrame
    """True at missing values that the file marks as under a detection limit."""
    reading: Reading
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each cell's detection limit on the file's scale; empty if the file gives none."""
    rescued: pd.DataFrame = field(default_factory=pd.DataFrame)
    """True at observed values that the software had gap-filled or flagged; empty if it marks
    none."""

    truth: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The true values of missing cells, and NaN elsewhere; empty if none is known."""

    @property
    def logs(self) -> pd.DataFrame:
        """The intensities in natural logs."""
        return natural_logs(self.intensities, self.reading.scale)

    def parts(self) -> dict[str, "Study"]:
        """Each table as a study of its own: its injections, with its batch and order."""
        if SOURCE_TABLE not in self.features:
            return {self.reading.file: self}
        found = {}
        for name, features in self.features.groupby(SOURCE_TABLE, sort=False):
            part = self.only(features.index)
            rows = part.intensities.index[part.intensities.notna().any(axis=1)]
            tables = {key: t.loc[rows] for key in CELL_TABLES if len(t := getattr(part, key))}
            found[str(name)] = replace(
                part, samples=sheet_of(self.samples, str(name)).loc[rows], **tables
            )
        return found

    def only(self, features: pd.Index) -> "Study":
        """The same study with some of its features."""
        kept = {name: table[features] for name in CELL_TABLES if len(table := getattr(self, name))}
        return replace(self, features=self.features.loc[features], **kept)

    def summary(self) -> list[tuple[str, str]]:
        """Labelled lines that say how the file was read."""
        reading = self.reading
        x = self.intensities.to_numpy()

        def counts(column: str) -> str:
            if column not in self.samples or self.samples[column].isna().all():
                return "none"
            counted = self.samples[column]
            if column == "group":
                counted = counted[self.samples["type"] == "sample"]
            found = counted.value_counts().sort_index()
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
                "Missing values",
                f"{pd.isna(x)[measured(self.intensities, self.features).to_numpy()].mean():.1%} "
                "in all injections, before any filter; "
                f"{self.below_limit.to_numpy().sum():,} marked as under a limit"
                + (
                    f"; {self.rescued.to_numpy().sum():,} values gap-filled by the peak picker"
                    if len(self.rescued)
                    else ""
                ),
            ),
            ("Scale", "logged, to an unknown base" if reading.scale_guessed else reading.scale),
            ("Injections", counts("type")),
            ("Groups", counts("group")),
            ("Batches", counts("batch")),
            ("Specimens", counts("specimen")),
            ("Neutral mass" if reading.neutral_mass else "m/z", span("mz", "")),
            ("Retention time", span("rt", " s")),
            ("Annotation columns", ", ".join(reading.headers.values()) or "none"),
        ]


def feature_names(features: pd.DataFrame) -> pd.DataFrame:
    """Every feature's id and names, as text."""
    named = features.filter(regex="(?i)name|compound|metabolite|biochemical")
    return pd.concat([features.index.to_series(), named], axis=1).astype("string").fillna("")
