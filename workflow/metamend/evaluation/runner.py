"""Run one method on masked tables, or on the real missing values, and keep a record of each run."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from metamend import store
from metamend.errors import ImputationError, NotApplicable
from metamend.evaluation.depth import mean_depth
from metamend.evaluation.imputing import Task, impute_table
from metamend.evaluation.metadata import sheet_metadata
from metamend.evaluation.stored_values import ImputedValues, cells_to_store
from metamend.evaluation.workers import Attempt, attempt, in_workers, warm_up
from metamend.imputers import find_method, name_of
from metamend.imputers.base import Context, Imputation, Usage
from metamend.imputers.curves import detection_table
from metamend.imputers.progress import log_progress
from metamend.masks.masked_table import MaskedTable
from metamend.metrics.groups import Groups
from metamend.numerics import Array, stream
from metamend.options import load

Options = dict[str, Any]


@dataclass(frozen=True)
class Assignment:
    """Masked tables, and the options to impute them with."""

    tables: Sequence[MaskedTable]
    options: Options


@dataclass(kw_only=True)
class Runner:
    """Runs a task on one table after another, and turns what goes wrong into a record."""

    task: Task
    time_budget: float = 3600
    workers: int = 1
    """Tables at a time, each in a worker process. With 0 they run in this process."""
    last_attempt: bool = True
    """Otherwise a fault of the machine fails the job, which is then retried with more memory."""
    environment: Options = field(default_factory=dict)
    """The option `conda`, for a user's method that has an environment of its own."""
    on_table: Callable[[], object] = lambda: None
    """It is called after each table of a block."""
    machine_faults: int = 0
    """How many of the recorded failures were the machine's."""

    def __post_init__(self) -> None:
        warm_up(self.task.use)
        self.task.prepared.load_for_methods()

    def attempts(self, work: Iterable[tuple[MaskedTable, Options]]) -> Iterator[Attempt]:
        """Impute each table with its options. The result of a success is an Imputation."""
        impute = _in_a_worker if self.workers else impute_table
        calls = (
            partial(impute, self.task, masked, options | self.environment)
            for masked, options in work
        )
        if self.workers:
            attempts = in_workers(self.task.use, calls, self.time_budget, self.workers)
        else:
            attempts = (attempt(call, self.time_budget) for call in calls)
        for done in attempts:
            if done.machine_fault and not self.last_attempt:
                reason = done.reason.rstrip(".")
                raise ImputationError(
                    f"{name_of(self.task.use)}: {reason}. It will be tried again."
                )
            self.machine_faults += done.machine_fault
            yield done

    def impute(self, masked: MaskedTable, options: Options) -> Attempt:
        """Impute a single table."""
        [done] = self.attempts([(masked, options)])
        return done

    def impute_blocks(self, blocks: Sequence[Assignment]) -> list[ImputedValues]:
        """Impute the tables of each block. Those of all blocks share the workers."""
        attempts = self.attempts(
            (masked, block.options) for block in blocks for masked in block.tables
        )
        return [self._gather(block, attempts) for block in blocks]

    def _gather(self, block: Assignment, attempts: Iterator[Attempt]) -> ImputedValues:
        cells = []
        runs = []
        imputation = None
        for masked in block.tables:
            done = next(attempts)
            shuffled = self._under_shuffled_labels(masked, block.options, done.result)
            if failed := next((other for other in shuffled if other.reason), None):
                done = failed
            imputation = done.result
            if imputation:
                cells.append(
                    cells_to_store(masked, imputation, [o.result.values for o in shuffled])
                )
            runs.append(_record(masked, block.options, done))
            seconds = runs[-1]["seconds"]
            logging.getLogger(__name__).info(
                "replicate %d %s: %.1f s %s", masked.replicate, block.options, seconds, done.reason
            )
            self.on_table()
        table = store.stack(cells, ["replicate", "sample", "feature", "value"])
        found = ImputedValues.of(table, runs, imputation.notes if imputation else [])
        if imputation and "detection" in imputation.details:
            found.detection = detection_table(imputation, pd.Index(block.tables[-1].features))
        return found

    def _under_shuffled_labels(
        self, masked: MaskedTable, options: Options, imputation: Imputation | None
    ) -> list[Attempt]:
        """The same table imputed under shuffled groups, if the method saw the real ones."""
        if imputation is None or not imputation.usage.saw_groups or not masked.hidden.any():
            return []
        try:
            groups = Groups(masked.samples)
        except NotApplicable:
            return []
        shuffled = [
            replace(masked, samples=masked.samples.assign(group=groups.per_sample(shuffle)))
            for shuffle in groups.permuted(self.task.seed, masked.replicate)
        ]
        if imputation.without_groups is not None:
            return [Attempt(self._regrouped(imputation.without_groups, m)) for m in shuffled]
        return list(self.attempts((table, options) for table in shuffled))

    def _regrouped(self, without_groups: Array, masked: MaskedTable) -> Imputation:
        """Only the last step again, for a method that uses the groups nowhere else."""
        metadata = sheet_metadata(masked, self.task.prepared, None)
        ctx = Context(metadata, stream(0), masked.samples.index, masked.features)
        step = load(f"imputers.{find_method(self.task.use).group_step}")
        return step(Imputation(without_groups), masked.x, ctx)


def _in_a_worker(task: Task, masked: MaskedTable, options: Options) -> Imputation:
    """The draws' quantiles are larger than the table, and no caller of a Runner reads them."""
    task = replace(task, progress=log_progress(), own_process=True)
    imputation = impute_table(task, masked, options)
    imputation.details.pop("quantiles", None)
    return imputation


def _record(masked: MaskedTable, options: Options, done: Attempt) -> dict[str, Any]:
    """A row of runs.parquet."""
    imputation = done.result
    usage = imputation.usage if imputation else Usage(done.seconds)
    return {
        "replicate": masked.replicate,
        "options": json.dumps(options, default=repr),
        "failure": done.reason,
        "machine_fault": done.machine_fault,
        "seconds": usage.seconds,
        "in_part": usage.in_part,
        "peak_mb": usage.peak_mb,
        "saw_groups": usage.saw_groups,
        "versions": json.dumps(usage.versions),
        "fallbacks": imputation.fallbacks if imputation else 0,
        "notes": " ".join(imputation.notes) if imputation else "",
        "depth": mean_depth(masked.x, imputation.values) if imputation else None,
    }


def chosen_options(
    settings: Mapping[str, Any], curves: Iterable[Mapping[str, Any]], scenario: str
) -> Options:
    """Return the options with which a method imputes the tables of a scenario.

    Args:
        settings: Those of the rule `impute`.
        curves: The `attrs` of what `tune` returned; none if the method has one set of options.
        scenario: Its name.
    """
    if len(settings["candidates"]) == 1:
        return settings["candidates"][0]
    wanted = (settings["method"], scenario)
    return next(c["chosen"] for c in curves if (c["method"], c["scenario"]) == wanted)
