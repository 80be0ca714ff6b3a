"""Run one method on masked tables, or on the real missing values, and keep a record of each run."""

import json
import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.imputers import find_method
from metamend.imputers.attempt import Attempt, attempt, retry_if_killed, warm_up
from metamend.imputers.base import Fill, Metadata
from metamend.imputers.curves import detection_table
from metamend.imputers.metadata import metadata_for, method_seed, real_gaps
from metamend.imputers.stored import cells_to_store
from metamend.masks.predictors import among_all_features
from metamend.network.edges import Network
from metamend.numerics import Array
from metamend.prepare.prepared import Prepared
from metamend.recommend.depth import mean_depth
from metamend.trial import Trial

Options = dict[str, Any]


@dataclass(kw_only=True)
class Runner:
    """A method, ready for the tables of one dataset."""

    use: str
    prepared: Prepared
    network: Network
    seed: int = 0
    time_budget: float = 3600
    threads: int = 1
    last_attempt: bool = True
    """Otherwise a killed method fails the job, which is then retried with more memory."""
    environment: Options | None = None
    """The option `conda`, for a user's method that has an environment of its own."""
    neighbours: dict[str, Array] | None = None
    """The stored correlation edges. They have seen every value, so no masked table gets them."""

    def __post_init__(self) -> None:
        warm_up(self.use)

    def impute(self, trial: Trial, options: Options, group: Array | None = None) -> Attempt:
        """One attempt, perhaps under other groups. The method never gets the truth."""
        whole = among_all_features(trial, self.prepared, find_method(self.use).reads_pattern)
        side: Metadata = metadata_for(self.use, whole, self.prepared, self.network)
        if group is not None:
            side = replace(side, group=group)
        if trial.origin == "table" and not trial.hidden.any():
            side = replace(side, neighbours=self.neighbours)
        result = attempt(
            self.use,
            whole.x,
            options | (self.environment or {}),
            self.time_budget,
            side=side,
            seed=method_seed(self.seed, trial.replicate),
            threads=self.threads,
            samples=whole.samples.index,
            features=whole.features,
        )
        logging.info(
            "replicate %d %s: %.1f s %s",
            trial.replicate,
            options or "",
            result.seconds,
            result.reason,
        )
        retry_if_killed(result, self.use, self.last_attempt)
        if result.fill and whole is not trial:
            result.fill = result.fill.only(whole.features.get_indexer(trial.features))
        return result

    def _under_null(self, trial: Trial, options: Options) -> list[Attempt]:
        """Attempts with shuffled groups, for a method that sees them."""
        if not find_method(self.use).sees_groups(options) or not trial.hidden.any():
            return []
        from metamend.metrics.differential import Groups

        try:
            design = Groups(trial.samples)
        except NotApplicable:
            return []
        shuffles = design.permuted(self.seed, trial.replicate)
        return [self.impute(trial, options, design.per_sample(group)) for group in shuffles]

    def impute_all(
        self, trials: Iterable[Trial], options: Options, output: store.Location
    ) -> Fill | None:
        """Store the imputed values and a record of each run; return the last result."""
        cells = []
        runs = []
        fill = None
        for trial in trials:
            result = self.impute(trial, options)
            nulls = self._under_null(trial, options) if result.fill else []
            failure = next((run.reason for run in (result, *nulls) if run.reason), "")
            fill = None if failure else result.fill
            if fill:
                cells.append(cells_to_store(trial, fill, [run.fill.values for run in nulls]))
            runs.append(
                {
                    "replicate": trial.replicate,
                    "options": json.dumps(options),
                    "failure": failure,
                    "seconds": result.seconds,
                    "peak_mb": result.peak_mb,
                    "fallbacks": fill.fallbacks if fill else 0,
                    "notes": " ".join(fill.notes) if fill else "",
                    "depth": mean_depth(trial.x, fill.values) if fill else None,
                }
            )
        table = store.stack(cells, ["replicate", "sample", "feature", "value"])
        store.write_frame(output, table, {"runs": runs, "notes": fill.notes if fill else []})
        return fill

    def impute_real_table(self, options: Options, folder: store.Location) -> None:
        """Store its imputed values, and the detection curves of a method that has them."""
        fill = self.impute_all([real_gaps(self.prepared)], options, Path(folder, "cells.parquet"))
        if fill and "detection" in fill.details:
            curves = detection_table(fill, pd.Index(self.prepared.table.columns))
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
