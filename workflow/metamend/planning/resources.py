"""Threads, memory and run time for each job, scaled from the measured figures in the registry."""

import shutil
import subprocess
from dataclasses import dataclass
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
_SECONDS_PER_THREAD = 15
"""A method gets a thread for each this many CPU seconds that it needs on one table. A job takes
two seconds to start, so on less work a free core does more for another job."""
_THREADS_PAY_FROM = 1_000_000
"""Cells. Smaller tables are cut into pieces that are too short to share between threads."""


@dataclass(frozen=True)
class Request:
    """A first attempt's needs. A retry asks for that again on top."""

    threads: int
    mem_mb: int
    minutes: int


def in_turn(requests: list[Request]) -> Request:
    """A job that does the work of several, one after the other."""
    return Request(
        max(r.threads for r in requests),
        max(r.mem_mb for r in requests),
        sum(r.minutes for r in requests),
    )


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
    """The features that hold missing values, at most. The others only predict."""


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
    work = max(rows, 0.3) * size.masked / _MEASURED_FEATURES * max(rows, 1) * max(columns, 1)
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
    return Request(threads, _loaded_mb(dataset) + ceil(memory), 5 + ceil(tables * seconds / 60))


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
    return _for_method(scope.dataset, METHODS["net_svr"], _size(scope), 1)


def for_drawing(scope: Scope) -> Request:
    """mend, and the tables that are drawn from it."""
    return _for_method(scope.dataset, METHODS["mend"], _size(scope), 2)


def for_injections(scope: Scope) -> Request:
    """A method on the table as it was read."""
    facts = scope.dataset.facts
    features = ceil(facts.cells_read / facts.samples)
    entry = scope.dataset.entry(scope.method) if scope.method else METHODS["mend"]
    return _for_method(scope.dataset, entry, _Size(facts.samples, features, features), 4)


def for_masking(scope: Scope) -> Request:
    """A block of masked tables."""
    return _for_copies(scope, len(scope.replicates))


def for_scoring(scope: Scope) -> Request:
    """Those, and what each method made of one of them."""
    return _for_copies(scope, len(scope.replicates) + 6 * len(scope.dataset.methods))


def for_tables(scope: Scope) -> Request:
    """Each method's imputed table."""
    return _for_copies(scope, 3 * len(scope.dataset.methods))


def for_report(scope: Scope) -> Request:
    """Those, and the table as it was read, with its corrections and intervals."""
    tables = for_tables(scope)
    read = for_reading(scope)
    return Request(1, tables.mem_mb + read.mem_mb - _BASE_MB, tables.minutes)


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
