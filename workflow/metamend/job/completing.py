"""Impute the delivered table with one method, and then its QCs and single injections."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from metamend.job import warn
from metamend.job.methods import runner_of

import pandas as pd

from metamend import store
from metamend.evaluation.metadata import metadata_for, real_table
from metamend.evaluation.runner import Options
from metamend.evaluation.stored_values import imputed_cells
from metamend.evaluation.workers import Attempt
from metamend.imputers import DEFAULT_METHOD
from metamend.imputers.base import Context
from metamend.imputers.mend.absent_groups import absent_groups
from metamend.numerics import stream
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.injections import prepare_injections
from metamend.prepare.prepared import Prepared, on_file_scale
from metamend.readers.stored import load_study


@dataclass(frozen=True)
class Completed:
    """What a method imputed, on the file's scale. The `attrs` of each table hold any `failure`."""

    cells: pd.DataFrame
    """A row per missing value of the delivered table, with the method's `notes` and `fallbacks`."""
    injections: pd.DataFrame
    """All QCs and study injections x the delivered features; no rows if they need no fit."""

    def save(self, cells: store.Location, injections: store.Location) -> None:
        """Write each table to its file."""
        store.write_frame(cells, self.cells, self.cells.attrs)
        store.write_matrix(injections, self.injections, self.injections.attrs)

    @classmethod
    def load(cls, cells: store.Location, injections: store.Location) -> "Completed":
        """Read what `save` wrote."""
        found = cls(store.read_frame(cells), store.read_matrix(injections))
        found.cells.attrs = store.read_meta(cells)
        found.injections.attrs = store.read_meta(injections)
        return found


def files_in(folder: store.Location) -> tuple[Path, Path]:
    """Where the rule `complete` keeps the two tables."""
    return Path(folder, "cells.parquet"), Path(folder, "injections.parquet")


def complete(
    snakemake: Any,
    settings: dict[str, Any],
    name: str,
    use: str,
    options: Options,
    *,
    unasked: bool = False,
) -> Completed:
    """Run the method `name` on the job's inputs `delivered` and `study`.

    An `unasked` method has won the comparison, and was not named by the user. It has won on
    features that every group has, so what a whole group lacks is set low, as mend would set it.
    """

    def impute(table: Prepared) -> Attempt:
        with runner_of(snakemake, settings, name, use, table) as runner:
            runner.task = replace(runner.task, delivers=True)
            masked = real_table(table)
            done = runner.impute(masked, options)
        if done.reason or not unasked or use == DEFAULT_METHOD:
            return done
        metadata = metadata_for((), masked, table, runner.task.network)
        ctx = Context(metadata, stream(0), masked.samples.index, masked.features)
        return Attempt(absent_groups(done.result, masked.x, ctx))

    delivered = Prepared.load(snakemake.input.delivered)
    cells = pd.DataFrame(columns=["sample", "feature", "value"])
    injections = delivered.values.iloc[:0]
    injections.attrs = {"failure": ""}
    done = impute(delivered)
    if done.reason:
        cells.attrs = {"failure": done.reason}
        return Completed(cells, injections)
    cells = imputed_cells(delivered, done.result).assign(method=name)
    cells.attrs = {"failure": "", "notes": done.result.notes, "fallbacks": done.result.fallbacks}
    lacking = (table.isna().any(axis=None) for table in (delivered.injections, delivered.controls))
    if settings["written_back"] and any(lacking):
        study = with_measured_values(load_study(snakemake.input.study).only(injections.columns))
        singly = prepare_injections(study, with_qcs=True, transform=settings["transform"])
        del study
        done = impute(singly)
        if done.reason:
            warn(
                f"{snakemake.wildcards.dataset}: {name} failed on the QCs and single injections, "
                f"which keep their missing values in filled/: {done.reason}"
            )
        else:
            injections = on_file_scale(singly, done.result.values, done.result.zeros)
        injections.attrs = {"failure": done.reason}
    return Completed(cells, injections)
