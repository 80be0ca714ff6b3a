"""Time and peak memory of every method on simulated tables, on two threads.

    python benchmarks/scale.py [METHOD ...]

The registry's `seconds` and `megabytes`, which size the jobs, are the CPU and peak columns at
7,000 x 489.
"""

import resource
import sys
from functools import partial

import numpy as np

from metamend.evaluation.workers import warm_up, within
from metamend.imputers import METHODS
from metamend.imputers.base import Metadata
from metamend.imputers.run import run_method
from synthetic import table

SIZES = ((489, 700), (489, 7000), (24, 10000))


def main(*methods: str) -> None:
    """Print a Markdown table; each cell is seconds (CPU seconds), peak MB."""
    print("| Method |", " | ".join(f"{p:,} x {n}" for n, p in SIZES), "|\n|---|---|---|---|")
    for method in methods or METHODS:
        warm_up(method)
        cells = []
        for n, p in SIZES:
            x = table(n, p)[1]
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            metadata = Metadata(group=np.arange(n) % 2)
            call = partial(run_method, method, x, metadata=metadata, threads=2, own_process=True)
            run = within(1800, method, call)
            cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            usage = run.result and run.result.usage
            cells.append(run.reason or f"{usage.seconds:.1f} s ({cpu:.1f}), {usage.peak_mb:.0f} MB")
        print(f"| `{method}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
