"""Run one method on masked tables, or on the real missing values, and keep a record of each run."""

import json
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.attempt import Attempt, retry_if_killed, warm_up, within
from metamend.evaluation.depth import mean_depth
from metamend.evaluation.imputing import Task, impute_table
from metamend.evaluation.metadata import real_table
from metamend.evaluation.stored_values import cells_to_store
from metamend.imputers import find_method
from metamend.imputers.base import Imputation
from metamend.imputers.curves import detection_table
from metamend.masks.masked_table import MaskedTable
from metamend.numerics import Array

Options = dict[str, Any]


@dataclass(kw_only=True)
class Runner:
    """Runs a task in processes of its own, each within a time budget."""

    task: Task
    time_budget: float = 3600
    last_attempt: bool = True
    """Otherwise a killed method fails the job, which is then retried with more memory."""
    environment: Options | None = None
    """The option `conda`, for a user's method that has an environment of its own."""

    def __post_init__(self) -> None:
        warm_up(self.task.use)

    def impute(self, masked: MaskedTable, options: Options, group: Array | None = None) -> Attempt:
        """One attempt, perhaps under other groups."""
        arguments = (self.task, masked, options | (self.environment or {}), group)
        result = within(self.time_budget, self.task.use, impute_table, *arguments)
        if result.imputation:
            result.seconds = result.imputation.details.get("seconds", result.seconds)
        logging.info(
            "replicate %d %s: %.1f s %s",
            masked.replicate,
            options or "",
            result.seconds,
            result.reason,
        )
        retry_if_killed(result, self.task.use, self.last_attempt)
        return result

    def _under_null(self, masked: MaskedTable, options: Options) -> list[Attempt]:
        """Attempts with shuffled groups, for a method that sees them."""
        if not find_method(self.task.use).sees_groups(options) or not masked.hidden.any():
            return []
        from metamend.metrics.differential import Groups

        try:
            design = Groups(masked.samples)
        except NotApplicable:
            return []
        shuffles = design.permuted(self.task.seed, masked.replicate)
        return [self.impute(masked, options, design.per_sample(group)) for group in shuffles]

    def impute_all(
        self, masked_tables: Iterable[MaskedTable], options: Options, output: store.Location
    ) -> Imputation | None:
        """Store the imputed values and a record of each run; return the last result."""
        cells = []
        runs = []
        imputation = None
        for masked in masked_tables:
            result = self.impute(masked, options)
            nulls = self._under_null(masked, options) if result.imputation else []
            failure = next((run.reason for run in (result, *nulls) if run.reason), "")
            imputation = None if failure else result.imputation
            if imputation:
                cells.append(
                    cells_to_store(masked, imputation, [run.imputation.values for run in nulls])
                )
            runs.append(
                {
                    "replicate": masked.replicate,
                    "options": json.dumps(options),
                    "failure": failure,
                    "seconds": result.seconds,
                    "peak_mb": result.peak_mb,
                    "fallbacks": imputation.fallbacks if imputation else 0,
                    "notes": " ".join(imputation.notes) if imputation else "",
                    "depth": mean_depth(masked.x, imputation.values) if imputation else None,
                }
            )
        table = store.stack(cells, ["replicate", "sample", "feature", "value"])
        store.write_frame(
            output, table, {"runs": runs, "notes": imputation.notes if imputation else []}
        )
        return imputation

    def impute_real_table(self, options: Options, folder: store.Location) -> None:
        """Store its imputed values, and the detection curves of a method that has them."""
        imputation = self.impute_all(
            [real_table(self.task.prepared)], options, Path(folder, "cells.parquet")
        )
        if imputation and "detection" in imputation.details:
            curves = detection_table(imputation, pd.Index(self.task.prepared.table.columns))
            store.write_indexed(Path(folder, "detection.parquet"), curves)


def chosen_options(imputer: Options, tuning: list[str]) -> Options:
    """The options for the setting `imputer`: its only ones, or the best in a file of `tuning`."""
    stored = (store.read_meta(path) for path in tuning)
    best = {meta["scenario"]: meta["chosen"] for meta in stored}
    return best[imputer["tuned_on"]] if imputer["tuned_on"] else imputer["candidates"][0]


def environment_of(method: str, files: list[str]) -> Options:
    """The option `conda`, from the method's file among those of the rule `environment`."""
    own = [Path(file) for file in files if Path(file).name == method]
    return {"conda": own[0].read_text()} if own else {}
