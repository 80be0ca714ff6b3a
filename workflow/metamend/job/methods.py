"""What the scripts that run a method share."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from metamend import store
from metamend.evaluation.imputing import Task
from metamend.evaluation.runner import Options, Runner
from metamend.network.edges import Network
from metamend.numerics import THREADS_PAY_FROM
from metamend.paths import retry_mark
from metamend.prepare.prepared import Prepared


@contextmanager
def runner_of(
    snakemake: Any, settings: dict[str, Any], name: str, use: str, prepared: Prepared
) -> Iterator[Runner]:
    """A runner for the method `name`. If the machine fails it for good, the next run tries again.

    A large table gets all the job's threads. Small tables share them out among themselves.
    """
    large = prepared.table.size >= THREADS_PAY_FROM
    task = Task(
        use=use,
        prepared=prepared,
        network=Network.load(snakemake.input.edges),
        seed=settings["seed"],
        threads=snakemake.threads if large else 1,
        only_scored=True,
    )
    environments = [Path(file) for file in snakemake.input.environments if Path(file).name == name]
    runner = Runner(
        task=task,
        time_budget=settings["time_budget"],
        workers=1 if large else snakemake.threads,
        last_attempt=bool(snakemake.resources.last_attempt),
        environment={"conda": environments[0].read_text()} if environments else {},
    )
    if not large:
        logging.info("%d tables at a time", runner.workers)
    yield runner
    if runner.machine_faults:
        retry_mark(snakemake.input.settings[0]).touch()


def chosen_options(imputer: Options, tuning: list[str]) -> Options:
    """The options for the setting `imputer`: its only ones, or the best in a file of `tuning`."""
    stored = (store.read_meta(path) for path in tuning)
    best = {meta["scenario"]: meta["chosen"] for meta in stored}
    return best[imputer["tuned_on"]] if imputer["tuned_on"] else imputer["candidates"][0]
