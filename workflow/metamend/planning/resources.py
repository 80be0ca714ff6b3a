"""Threads, memory and run time for each job, scaled from the measured figures in the registry."""

import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from math import ceil

from metamend.imputers import METHODS, Method
from metamend.masks import Block
from metamend.planning.dataset import Dataset

_MEASURED_SAMPLES = 489
_MEASURED_FEATURES = 7000
_BASE_MINUTES = 10
"""Every job may have to wait for a slow file system, or to compile."""
_BASE_MB = 700
_THREAD_MB = 60
_PREPARED_MB = 4e-5
_COPY_MB = 1.5e-5
"""Per cell: the prepared table as it loads, and each further copy with its temporaries.

benchmarks/biobank.py sets the requests beside what the jobs use."""
_SECONDS_PER_THREAD = 6
"""A method gets a thread for each this many CPU seconds that it needs on one table. On less work,
a free core does more for another job."""
_FEW_CORES = 4
_MANY_CORES = 32
"""_SECONDS_PER_THREAD holds for a run on few cores, and falls in proportion up to many."""
_THREADS_PAY_FROM = 1_000_000
"""`numerics.THREADS_PAY_FROM`, which planning cannot import without numpy. A test compares them."""
_MOST_OPEN_CELLS = 200_000
"""The same for `evaluation.predictors.MOST_OPEN_CELLS`."""
_SCORED_CELLS_PER_THREAD = 3_000_000
"""Masked cells, over all methods, that take about a second to score."""
_FIGURE_THREADS = 8
"""The slowest figure is about an eighth of the work."""
_FIGURE_SPREAD = 2
"""On two cores, other jobs use the second better: each process loads the fonts and results anew."""


@dataclass(frozen=True)
class Request:
    """What a job, or one of its steps, needs on its first attempt."""

    threads: int
    mem_mb: int
    minutes: float
    spread: float = 0.0
    """For work in independent pieces: the threads that its cost is worth."""
    pieces: int = 1
    worker_mb: int = 0
    """What each further piece that runs at the same time adds."""
    held_mb: int = 0
    """What stays in memory while the job's other steps run."""


FOR_INDEX = Request(1, 2000, 5)


def in_turn(steps: list[Request], most_threads: int, cores: int | None = None) -> Request:
    """Size a job that takes these steps in turn, and their independent pieces side by side.

    Args:
        steps: What each step needs.
        most_threads: The config's `threads`.
        cores: Those of the whole run. If there are many, or no limit, most would stand idle, so
            smaller pieces of work get a thread.
    """
    eagerness = min(cores or _MANY_CORES, _MANY_CORES) / _FEW_CORES
    pieces = sum(step.pieces for step in steps)
    worth = ceil(eagerness * sum(step.spread for step in steps))
    workers = max(min(worth, pieces, most_threads), 1)
    memory = max(step.mem_mb + (workers - 1) * step.worker_mb for step in steps)
    return Request(
        max(workers, *(step.threads for step in steps)),
        memory + sum(step.held_mb for step in steps),
        _BASE_MINUTES + ceil(sum(step.minutes for step in steps)),
    )


def largest(requests: Iterable[Request]) -> Request:
    """Return a request that is enough for each of these."""
    needs = [(request.threads, request.mem_mb, request.minutes) for request in requests]
    return Request(*map(max, zip(*needs, strict=True)))


def within_a_node(threads: int) -> int:
    """Cap the threads where there is SLURM, whose plugin waits for ever if no node has as many."""
    return threads if threads == 1 else min(threads, _cpus_of_largest_node() or threads)


@cache
def _cpus_of_largest_node() -> int | None:
    if not shutil.which("sinfo"):
        return None
    command = ["sinfo", "--noheader", "--exact", "--format=%c"]
    counts = subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()
    return max((int(count) for count in counts if count.isdigit()), default=None)


def is_large(dataset: Dataset) -> bool:
    """Say whether the prepared table is large enough for a method to use threads on it."""
    return dataset.facts.samples * dataset.facts.features >= _THREADS_PAY_FROM


@dataclass(frozen=True)
class _Size:
    samples: int
    features: int
    masked: int
    """The features that are scored, at most."""


def _prepared_size(dataset: Dataset) -> _Size:
    facts = dataset.facts
    return _Size(facts.samples, facts.features, facts.features)


def _masked_size(dataset: Dataset, scenario: str) -> _Size:
    facts = dataset.facts
    masking = dataset.masking(scenario)
    simulate = masking.get("simulate", {})
    samples = min(facts.samples, masking.get("samples") or facts.samples)
    features = max(facts.features, simulate.get("features", 0))
    masked = min(features, masking.get("features") or features)
    return _Size(max(samples, simulate.get("samples") or 0), features, masked)


def _loaded_mb(dataset: Dataset) -> int:
    """Estimate what a job holds before it starts to work: the libraries and the prepared table."""
    return _BASE_MB + ceil(dataset.facts.samples * dataset.facts.features * _PREPARED_MB)


def _for_method(dataset: Dataset, entry: Method, size: _Size, tables: int) -> Request:
    """Size a method's run on `tables` tables in turn, with a threefold margin on time."""
    rows = size.samples / _MEASURED_SAMPLES
    columns = size.features / _MEASURED_FEATURES
    # Few samples make a table cheaper, but not in proportion. Beyond the measured size, cost is
    # taken to grow with the square, as the search for neighbours does.
    incomplete = min(size.masked + _MOST_OPEN_CELLS / size.samples, size.features)
    work = max(rows, 0.3) * incomplete / _MEASURED_FEATURES * max(rows, 1) * max(columns, 1)
    if size.features <= entry.full_up_to:
        work *= 6
    budget = dataset.settings["time_budget"]
    cells = size.samples * size.features
    threads = 1
    if entry.threaded and cells >= _THREADS_PAY_FROM:
        threads = min(dataset.settings["threads"], ceil(entry.seconds * work / _SECONDS_PER_THREAD))
    # Nothing is known of a user's method, and the budget must end it before the scheduler does.
    seconds = budget if entry.own else min(3 * entry.seconds * work, budget)
    memory = 1.5 * entry.megabytes * max(rows, 0.3) * columns + cells * tables * _COPY_MB
    memory += _THREAD_MB * threads
    request = Request(threads, _loaded_mb(dataset) + ceil(memory), tables * seconds / 60)
    if cells >= _THREADS_PAY_FROM:
        return request
    spread = tables * entry.seconds * work / _SECONDS_PER_THREAD
    return replace(request, spread=spread, pieces=tables, worker_mb=ceil(memory))


def _for_copies(dataset: Dataset, size: _Size, copies: int) -> Request:
    cells = size.samples * size.masked
    memory = _loaded_mb(dataset) + ceil(cells * (copies + 5) * _COPY_MB)
    return Request(1, memory, cells * copies * 1e-7)


def for_masked_tables(dataset: Dataset, method: str, scenario: str, tables: int) -> Request:
    """Size a method's run on some masked tables of a scenario."""
    size = _masked_size(dataset, scenario)
    request = _for_method(dataset, dataset.entry(method), size, tables)
    return replace(request, held_mb=ceil(2 * size.samples * size.masked * tables * _COPY_MB))


def for_real_table(dataset: Dataset, method: str) -> Request:
    """Size a method's run on the comparison's table."""
    return _for_method(dataset, dataset.entry(method), _prepared_size(dataset), 1)


def for_network(dataset: Dataset) -> Request:
    """Size the search for the correlation edges, which is most of Net-SVR's work."""
    return replace(_for_method(dataset, METHODS["net_svr"], _prepared_size(dataset), 1), spread=0)


def for_drawing(dataset: Dataset) -> Request:
    """Size a fit of mend, and the tables that are drawn from it."""
    return replace(_for_method(dataset, METHODS["mend"], _prepared_size(dataset), 2), spread=0)


def for_injections(dataset: Dataset, method: str) -> Request:
    """Size a method's run on the table as it was read. It may be ours, and not be compared."""
    facts = dataset.facts
    features = ceil(facts.cells_read / facts.samples)
    entry = dataset.entry(method) if method in dataset.methods else METHODS[method]
    request = _for_method(dataset, entry, _Size(facts.samples, features, features), 4)
    return replace(request, spread=0)


def for_masking(dataset: Dataset, block: Block) -> Request:
    """Size the masking of one block."""
    return _for_copies(dataset, _masked_size(dataset, block.scenario), len(block.replicates))


def for_scoring(dataset: Dataset, block: Block) -> Request:
    """Size the scoring of one block, which holds its tables and every method's imputed values."""
    size = _masked_size(dataset, block.scenario)
    comparisons = len(block.replicates) * len(dataset.methods)
    request = _for_copies(dataset, size, len(block.replicates) + 5 * comparisons)
    spread = size.samples * size.masked * comparisons / _SCORED_CELLS_PER_THREAD
    return replace(request, spread=spread, worker_mb=request.mem_mb // 2)


def for_ranking(dataset: Dataset) -> Request:
    """Size the ranking, which holds a row for every feature, method and masked table."""
    tables = sum(len(block.replicates) for block in dataset.blocks)
    rows = tables * len(dataset.methods) * dataset.facts.features
    return Request(1, _BASE_MB + ceil(rows * 3e-4), rows * 3e-7)


def for_tables(dataset: Dataset) -> Request:
    """Size a step that holds every method's imputed table."""
    return _for_copies(dataset, _prepared_size(dataset), 3 * len(dataset.methods))


def for_report(dataset: Dataset) -> Request:
    """Size the report. Only a small study has the memory to draw its figures side by side."""
    tables = for_tables(dataset)
    study = for_correcting(dataset)
    memory = max(tables.mem_mb + for_reading(dataset).mem_mb - _BASE_MB, study.mem_mb)
    request = Request(1, memory, tables.minutes + study.minutes)
    if dataset.facts.cells_read >= _THREADS_PAY_FROM:
        return request
    return replace(request, spread=_FIGURE_SPREAD, pieces=_FIGURE_THREADS, worker_mb=_BASE_MB // 2)


def for_reading(dataset: Dataset) -> Request:
    """Size the reading and preparing of the table."""
    cells = dataset.facts.cells_read
    return Request(1, _BASE_MB + ceil(cells * 1.5e-4), cells * 2e-7)


def for_correcting(dataset: Dataset) -> Request:
    """Size a step that holds a dozen copies of the table as it was read."""
    cells = dataset.facts.cells_read
    return Request(1, _BASE_MB + ceil(cells * 2.5e-4), 5 + cells * 2e-6)


def for_download(dataset: Dataset) -> Request:
    """Size the metabolic network's job. KEGG allows three calls a second."""
    return Request(1, 1000, 110 if dataset.metabolic_source["source"] == "kegg" else 0)
