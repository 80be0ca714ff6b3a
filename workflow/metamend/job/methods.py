"""What the scripts that run a method share."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from metamend.job import RunningJob

from metamend.evaluation.imputing import Task
from metamend.evaluation.runner import Options, Runner
from metamend.network.edges import Network
from metamend.numerics import THREADS_PAY_FROM
from metamend.prepare.prepared import Prepared


@contextmanager
def runner_of(job: RunningJob, method: str, use: str, prepared: Prepared) -> Iterator[Runner]:
    """Yield a runner for a method. If the machine fails it for good, the next run tries again.

    A large table gets all the job's threads. Small tables share them out among themselves.

    Args:
        job: It has the inputs `edges` and `environments`.
        method: The method's name in the config.
        use: What that name stands for.
        prepared: The table that is masked or imputed.
    """
    snakemake = job.snakemake
    large = prepared.table.size >= THREADS_PAY_FROM
    task = Task(
        use=use,
        prepared=prepared,
        network=Network.load(snakemake.input.edges),
        seed=job.settings["seed"],
        threads=snakemake.threads if large else 1,
        only_scored=True,
    )
    runner = Runner(
        task=task,
        time_budget=job.settings["time_budget"],
        workers=1 if large else snakemake.threads,
        last_attempt=bool(snakemake.resources.last_attempt),
        environment=_own_environment(snakemake.input.environments, method),
    )
    if not large:
        logging.info("%d tables at a time", runner.workers)
    yield runner
    job.machine_fault |= bool(runner.machine_faults)


def _own_environment(files: list[str], method: str) -> Options:
    """Return the option `conda`. Without --sdm conda, the method's environment is this job's."""
    for file in map(Path, files):
        if file.name == method and file.read_text() not in ("", os.environ.get("CONDA_PREFIX")):
            return {"conda": file.read_text()}
    return {}
