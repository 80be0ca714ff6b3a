"""Run one method on a block of trials, or on the real gaps."""

import json
import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from metamend import store
from metamend.errors import ImputationError, NotApplicable
from metamend.imputers import METHODS
from metamend.imputers.base import Fill, Metadata
from metamend.imputers.briefing import Network, brief, method_seed, real_gaps
from metamend.masks.trial import load_trials
from metamend.planning.jobs import ImputeJob, Params
from metamend.prepare.prepared import Prepared
from metamend.recommend.depth import mean_depth
from metamend.stages.answers import answer_cells
from metamend.stages.attempt import Attempt, attempt, warm_up
from metamend.trial import Trial


class Runner:
    """A method, ready to answer trials of one dataset."""

    def __init__(
        self,
        job: ImputeJob | Params,
        prepared: str,
        edges: str,
        threads: int,
        last_attempt: bool = True,
    ) -> None:
        job = ImputeJob.of(job)
        self.job, self.threads, self.last_attempt = job, threads, last_attempt
        self.prepared, self.network = Prepared.load(prepared), Network.load(edges)
        warm_up(job.method)

    def side(self, trial: Trial) -> Metadata:
        """What the method is told beside the table."""
        return brief(self.job.method, trial, self.prepared, self.network)

    def answer(self, trial: Trial, options: dict[str, Any], side: Metadata) -> Attempt:
        """One attempt. The method gets the masked values and never the truth."""
        job = self.job
        result = attempt(
            job.method,
            trial.x,
            options,
            job.time_budget,
            side=side,
            seed=method_seed(job.seed, trial.replicate),
            threads=self.threads,
            samples=trial.samples.index,
            features=trial.features,
        )
        logging.info(
            "replicate %d %s: %.1f s %s",
            trial.replicate,
            options or "",
            result.seconds,
            result.reason,
        )
        if result.killed and not self.last_attempt:
            raise ImputationError(f"{job.method}: {result.reason}. The job will be tried again.")
        return result

    def under_null(self, trial: Trial, options: dict[str, Any], side: Metadata) -> list[Attempt]:
        """Attempts with shuffled groups, for a method that sees them."""
        if not METHODS[self.job.method].sees_groups(options) or not trial.hidden.any():
            return []
        from metamend.metrics.differential import Groups

        try:
            design = Groups(trial.samples)
        except NotApplicable:
            return []
        shuffles = design.permuted(self.job.seed, trial.replicate)
        return [
            self.answer(trial, options, replace(side, group=design.per_sample(s))) for s in shuffles
        ]

    def answer_all(
        self, trials: Iterable[Trial], tuning: list[str], output: store.Location
    ) -> Fill | None:
        """Store the answers and a record of each run; return the last fill."""
        options = store.read_meta(tuning[0])["chosen"] if tuning else self.job.candidates[0]
        cells, runs, fill = [], [], None
        for trial in trials:
            side = self.side(trial)
            result = self.answer(trial, options, side)
            nulls = self.under_null(trial, options, side) if result.fill else []
            failure = next((run.reason for run in (result, *nulls) if run.reason), "")
            fill = None if failure else result.fill
            if fill:
                cells.append(
                    answer_cells(trial, fill, [run.fill.values for run in nulls if run.fill])
                )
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
        store.write_frame(
            output, store.stack(cells, ["replicate", "sample", "feature", "value"]), {"runs": runs}
        )
        return fill

    def answer_block(self, masks: str, tuning: list[str], output: str) -> None:
        """Answer a block of trials."""
        self.answer_all(load_trials(masks, self.prepared), tuning, output)

    def fill_real_gaps(self, tuning: list[str], output: str) -> None:
        """Fill the prepared table, and keep the detection curves of a method that has them."""
        fill = self.answer_all([real_gaps(self.prepared)], tuning, Path(output, "cells.parquet"))
        if fill and "detection" in fill.details:
            from metamend.imputers.mend import detection_table

            curves = detection_table(fill, pd.Index(self.prepared.table.columns))
            store.write_indexed(Path(output, "detection.parquet"), curves)
