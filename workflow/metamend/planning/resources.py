"""Threads, memory and run time for each job, scaled from the measured figures in the registry."""

import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from math import ceil

from metamend.imputers import METHODS, Method
from metamend.planning.dataset import Dataset
from metamend.planning.scope import Scope

_MEASURED_SAMPLES = 489
_MEASURED_FEATURES = 7000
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
_FIGURE_THREADS = 6
"""The slowest figure is about a sixth of a report's work."""
_FIGURE_SPREAD = 2
"""On two cores, other jobs use the second better: each process loads the fonts and results anew."""


@dataclass(frozen=True)
class Request:
    """A first attempt's needs. A retry asks for that again on top."""

    threads: int
    mem_mb: int
    minutes: int
    spread: float = 0.0
    """For work in independent pieces: the threads that its cost is worth."""
    pieces: int = 1
    worker_mb: int = 0
    """What each further piece that runs at the same time adds."""


def in_turn(requests: list[Request], most_threads: int, cores: int | None = None) -> Request:
    """A job that does the work of several. Their independent pieces run side by side.

    With many `cores`, or no limit, most would stand idle, so smaller pieces of work get a thread.
    """
    eagerness = min(cores or _MANY_CORES, _MANY_CORES) / _FEW_CORES
    pieces = sum(r.pieces for r in requests)
    workers = max(min(ceil(eagerness * sum(r.spread for r in requests)), pieces, most_threads), 1)
    return Request(
        max(workers, *(r.threads for r in requests)),
        max(r.mem_mb + (workers - 1) * r.worker_mb for r in requests),
        sum(r.minutes for r in requests),
    )


def largest(requests: Iterable[Request]) -> Request:
    """What is enough for each of these."""
    needs = [(r.threads, r.mem_mb, r.minutes) for r in requests]
    return Request(*map(max, zip(*needs, strict=True)))


@cache
def cpus_of_largest_node() -> int | None:
    """By SLURM's sinfo. Its plugin for Snakemake waits for ever on a job that asks for more."""
    if not shutil.which("sinfo"):
        return None
    command = ["sinfo", "--noheader", "--exact", "--format=%c"]
    counts = subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()
    return max((int(count) for count in counts if count.isdigit()), default=None)


@dataclass(frozen=True)
class _Size:
    samples: int
    features: int
    masked: int
    """The features that are scored, at most."""


def _size(scope: Scope) -> _Size:
    """Of a scenario's tables, or of the prepared table."""
    facts = scope.dataset.facts
    if scope.scenario is None:
        return _Size(facts.samples, facts.features, facts.features)
    masking = scope.masking
    simulate = masking.get("simulate", {})
    samples = min(facts.samples, masking.get("samples") or facts.samples)
    features = max(facts.features, simulate.get("features", 0))
    masked = min(features, masking.get("features") or features)
    return _Size(max(samples, simulate.get("samples") or 0), features, masked)


def _loaded_mb(dataset: Dataset) -> int:
    """What a job holds before it starts to work: the libraries and the prepared table."""
    return _BASE_MB + ceil(dataset.facts.samples * dataset.facts.features * _PREPARED_MB)


def _for_method(dataset: Dataset, entry: Method, size: _Size, tables: int) -> Request:
    """A job that runs a method on `tables` tables in turn, with a threefold margin on time."""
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
    request = Request(threads, _loaded_mb(dataset) + ceil(memory), 5 + ceil(tables * seconds / 60))
    if cells >= _THREADS_PAY_FROM:
        return request
    spread = tables * entry.seconds * work / _SECONDS_PER_THREAD
    return replace(request, spread=spread, pieces=tables, worker_mb=ceil(memory))


def _for_copies(scope: Scope, copies: int) -> Request:
    size = _size(scope)
    cells = size.samples * size.masked
    memory = _loaded_mb(scope.dataset) + ceil(cells * (copies + 5) * _COPY_MB)
    return Request(1, memory, 10 + ceil(cells * copies * 1e-7))


def for_real_table(scope: Scope, tables: int = 1) -> Request:
    """The scope's method on its table."""
    return _for_method(scope.dataset, scope.dataset.entry(str(scope.method)), _size(scope), tables)


def for_imputing(scope: Scope) -> Request:
    """The same on a block of masked tables."""
    return for_real_table(scope, len(scope.replicates))


def for_tuning(scope: Scope) -> Request:
    """The same for every candidate, on every tuning mask."""
    candidates = len(scope.dataset.candidates(str(scope.method)))
    return for_real_table(scope, candidates * scope.dataset.settings["tuning"]["replicates"])


def for_network(scope: Scope) -> Request:
    """The correlation edges, which are most of Net-SVR's work."""
    return replace(_for_method(scope.dataset, METHODS["net_svr"], _size(scope), 1), spread=0)


def for_drawing(scope: Scope) -> Request:
    """mend, and the tables that are drawn from it."""
    return replace(_for_method(scope.dataset, METHODS["mend"], _size(scope), 2), spread=0)


def for_injections(scope: Scope) -> Request:
    """A method on the table as it was read."""
    facts = scope.dataset.facts
    features = ceil(facts.cells_read / facts.samples)
    entry = scope.dataset.entry(scope.method) if scope.method else METHODS["mend"]
    return replace(
        _for_method(scope.dataset, entry, _Size(facts.samples, features, features), 4), spread=0
    )


def for_masking(scope: Scope) -> Request:
    """A block of masked tables."""
    return _for_copies(scope, len(scope.replicates))


def for_scoring(scope: Scope) -> Request:
    """Those, and what each method made of them."""
    size = _size(scope)
    comparisons = len(scope.replicates) * len(scope.dataset.methods)
    request = _for_copies(scope, len(scope.replicates) + 5 * comparisons)
    spread = size.samples * size.masked * comparisons / _SCORED_CELLS_PER_THREAD
    return replace(request, spread=spread, worker_mb=request.mem_mb // 2)


def for_tables(scope: Scope) -> Request:
    """Each method's imputed table."""
    return _for_copies(scope, 3 * len(scope.dataset.methods))


def for_delivering(scope: Scope) -> Request:
    """Those, and a method on the table as it was read, in case the likely one is not chosen."""
    return largest([for_tables(scope), for_injections(scope)])


def for_report(scope: Scope) -> Request:
    """Each method's table, and the table as it was read, with its corrections and intervals."""
    tables = for_tables(scope)
    read = for_reading(scope)
    return _with_figures(scope, Request(1, tables.mem_mb + read.mem_mb - _BASE_MB, tables.minutes))


def for_study_figures(scope: Scope) -> Request:
    """The table as it was read, with its corrections."""
    return _with_figures(scope, for_correcting(scope))


def _with_figures(scope: Scope, request: Request) -> Request:
    """The figures of a small study are drawn side by side. A large one's would take much memory."""
    if scope.dataset.facts.cells_read >= _THREADS_PAY_FROM:
        return request
    return replace(request, spread=_FIGURE_SPREAD, pieces=_FIGURE_THREADS, worker_mb=_BASE_MB // 2)


def for_reading(scope: Scope) -> Request:
    """The table as it was read."""
    cells = scope.dataset.facts.cells_read
    return Request(1, _BASE_MB + ceil(cells * 1.5e-4), 10 + ceil(cells * 1e-7))


def for_correcting(scope: Scope) -> Request:
    """A dozen copies of the table as it was read."""
    cells = scope.dataset.facts.cells_read
    return Request(1, _BASE_MB + ceil(cells * 2.5e-4), 15 + ceil(cells * 2e-6))


def for_gathering(scope: Scope) -> Request:
    """One row for every feature, method and masked table."""
    dataset = scope.dataset
    tables = sum(len(block) for name in dataset.scenarios for block in dataset.blocks(name))
    rows = tables * len(dataset.methods) * dataset.facts.features
    return Request(1, _BASE_MB + ceil(rows * 3e-4), 10 + ceil(rows * 3e-7))


def for_download(scope: Scope) -> Request:
    """KEGG allows three calls a second."""
    return Request(1, 1000, 120 if scope.dataset.metabolic_source["source"] == "kegg" else 10)


def for_index(scope: Scope) -> Request:
    """The scores of all datasets."""
    return Request(1, 2000, 15)
