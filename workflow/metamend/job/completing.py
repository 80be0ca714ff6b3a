"""Impute the delivered table with one method, and then its QCs and single injections."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from metamend.job import RunningJob
from metamend.job.methods import runner_of

import pandas as pd

from metamend import store
from metamend.evaluation.metadata import metadata_for, real_table
from metamend.evaluation.runner import Options
from metamend.evaluation.stored_values import imputed_cells
from metamend.evaluation.workers import Attempt
from metamend.imputers.base import Context, Imputation
from metamend.numerics import Array, stream
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.injections import prepare_injections
from metamend.prepare.prepared import Prepared, on_file_scale
from metamend.readers.stored import load_study

LastStep = Callable[[Imputation, Array, Context], Imputation]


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
    """Return where the rule `impute` keeps the two tables."""
    return Path(folder, "cells.parquet"), Path(folder, "injections.parquet")


def complete(
    job: RunningJob, method: str, use: str, options: Options, last_step: LastStep | None = None
) -> Completed:
    """Run a method on the job's inputs `delivered` and `study`.

    Args:
        job: Its setting `delivering` says whether the QCs and single injections are wanted.
        method: The method's name in the config.
        use: What that name stands for.
        options: The method's own.
        last_step: It revises what the method has imputed in each table.
    """
    inputs = job.snakemake.input
    settings = job.settings["delivering"]

    def impute(table: Prepared) -> Attempt:
        with runner_of(job, method, use, table) as runner:
            runner.task = replace(runner.task, delivers=True)
            masked = real_table(table)
            done = runner.impute(masked, options)
        if done.reason or last_step is None:
            return done
        metadata = metadata_for((), masked, table, runner.task.network)
        ctx = Context(metadata, stream(0), masked.samples.index, masked.features)
        return Attempt(last_step(done.result, masked.x, ctx))

    delivered = Prepared.load(inputs.delivered)
    cells = pd.DataFrame(columns=["sample", "feature", "value"])
    injections = delivered.values.iloc[:0]
    injections.attrs = {"failure": ""}
    done = impute(delivered)
    if done.reason:
        cells.attrs = {"failure": done.reason}
        return Completed(cells, injections)
    cells = imputed_cells(delivered, done.result).assign(method=method)
    cells.attrs = {"failure": "", "notes": done.result.notes, "fallbacks": done.result.fallbacks}
    lacking = (table.isna().any(axis=None) for table in (delivered.injections, delivered.controls))
    if settings["written_back"] and any(lacking):
        study = with_measured_values(load_study(inputs.study).only(injections.columns))
        singly = prepare_injections(study, with_qcs=True, transform=settings["transform"])
        del study
        done = impute(singly)
        if done.reason:
            job.warn(
                f"{method} failed on the QCs and single injections, "
                f"which keep their missing values in filled/: {done.reason}"
            )
        else:
            injections = on_file_scale(singly, done.result.values, done.result.zeros)
        injections.attrs = {"failure": done.reason}
    return Completed(cells, injections)
