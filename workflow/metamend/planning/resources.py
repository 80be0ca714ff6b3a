"""Threads, memory and run time for each job, scaled from the measured figures in the registry."""

from dataclasses import dataclass, replace
from math import ceil

from metamend.imputers import METHODS
from metamend.planning.dataset import Dataset

_MEASURED_SAMPLES, _MEASURED_FEATURES = 489, 7000
_BASE_MB, _THREAD_MB = 700, 60
_PREPARED_MB, _COPY_MB = 4e-5, 1.5e-5
"""Per cell: the prepared table as it loads, and each further copy with its temporaries.

benchmarks/biobank.py sets the requests beside what the jobs use."""
_THREADS_PAY_FROM = 200_000
"""Cells. Under that, starting more jobs beats giving one job more threads."""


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


def _size(dataset: Dataset, scenario: str | None) -> tuple[int, int]:
    """The samples and features of a scenario's tables, or of the prepared table."""
    facts = dataset.facts
    if scenario is None:
        return facts.samples, facts.features
    settings = dataset.scenarios[scenario]["settings"]
    simulate = settings.get("simulate", {})
    asked = max(dataset.settings["ranking_samples"], settings.get("samples") or 0)
    samples = max(min(facts.samples, asked), simulate.get("samples") or 0)
    features = min(facts.features, dataset.settings["ranking_features"] or facts.features)
    return samples, max(features, settings.get("features", 0), simulate.get("features", 0))


def _loaded_mb(dataset: Dataset) -> int:
    """What a job holds before it starts to work: the libraries and the prepared table."""
    return _BASE_MB + ceil(dataset.facts.samples * dataset.facts.features * _PREPARED_MB)


def for_method(dataset: Dataset, method: str, tables: int, scenario: str | None = None) -> Request:
    """A job that runs a method on `tables` tables in turn, with a threefold margin on time."""
    entry, (n, p) = METHODS[method], _size(dataset, scenario)
    rows, columns = n / _MEASURED_SAMPLES, p / _MEASURED_FEATURES
    # Few samples make a table cheaper, but not in proportion. Beyond the measured size, cost is
    # taken to grow with the square, as the search for neighbours does.
    work = max(rows, 0.3) * columns * max(rows, 1) * max(columns, 1)
    work *= 6 if p <= entry.full_up_to else 1
    threads = dataset.settings["threads"] if entry.threaded and n * p > _THREADS_PAY_FROM else 1
    seconds = min(3 * entry.seconds * work, dataset.settings["time_budget"])
    memory = 1.5 * entry.megabytes * max(rows, 0.3) * columns + n * p * tables * _COPY_MB
    memory += _THREAD_MB * threads
    return Request(threads, _loaded_mb(dataset) + ceil(memory), 5 + ceil(tables * seconds / 60))


def for_tables(dataset: Dataset, tables: float, scenario: str | None = None) -> Request:
    """A job that holds or passes over about `tables` copies of the prepared table."""
    n, p = _size(dataset, scenario)
    memory = _loaded_mb(dataset) + ceil(n * p * (tables + 5) * _COPY_MB)
    return Request(1, memory, 10 + ceil(n * p * tables * 1e-7))


def for_reading(dataset: Dataset) -> Request:
    """A job that holds the table as it was read."""
    cells = dataset.facts.cells_read
    return Request(1, _BASE_MB + ceil(cells * 1.5e-4), 10 + ceil(cells * 1e-7))


def for_correcting(dataset: Dataset) -> Request:
    """A job that holds a dozen copies of the table as it was read."""
    cells = dataset.facts.cells_read
    return Request(1, _BASE_MB + ceil(cells * 2.5e-4), 15 + ceil(cells * 2e-6))


def for_evidence(dataset: Dataset) -> Request:
    """mend on the table as it was read."""
    facts = dataset.facts
    whole = replace(facts, features=ceil(facts.cells_read / facts.samples))
    return for_method(replace(dataset, facts=whole), "mend", 4)


def for_gathering(dataset: Dataset) -> Request:
    """A job that holds one row for every feature, method and trial."""
    trials = sum(len(block) for name in dataset.scenarios for block in dataset.blocks(name))
    rows = trials * len(dataset.methods) * dataset.facts.features
    return Request(1, _BASE_MB + ceil(rows * 3e-4), 10 + ceil(rows * 3e-7))
