"""Every speed figure beside the last release's, measured in turn on this machine.

    python benchmarks/timings.py DATA [runs] [against_r] [mend] [threads] [reading]

DATA holds data/ and reference/. The release is taken from git. Without a part named, all run.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from io import StringIO
from pathlib import Path

import pandas as pd

from metamend.paths import ROOT
from reading import write as write_table

RELEASE = "db46846"
NOISE = 1.15
"""Times on a shared machine differ by this factor from run to run."""
HERE = Path(__file__).parent
METHOD = """
import sys, time
from metamend.imputers.run import run_method
from synthetic import table
method, (samples, features, threads) = sys.argv[1], map(int, sys.argv[2:])
run_method(method, table(20, 40)[1])
x, start = table(samples, features)[1], time.perf_counter()
run_method(method, x, threads=threads)
print(time.perf_counter() - start)
"""
READ = """
import sys, time, metamend
metamend.read_table(sys.argv[1])
start = time.perf_counter()
metamend.read_table(sys.argv[1])
print(time.perf_counter() - start)
"""
Row = tuple[str, float, float, bool]
"""A figure's name, its value now and in the release, and whether less is better."""


def python(code: Path, *arguments: object, folder: Path = HERE) -> str:
    """What Python prints with the copy of metamend in `code`."""
    variables = os.environ | {"PYTHONPATH": str(code / "workflow"), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, env=variables, check=True, capture_output=True, text=True
    ).stdout


def runs(data: Path, release: Path) -> Iterator[Row]:
    """`init --table` and `run`, with each version's own defaults and its loops compiled."""

    def seconds(code: Path, study: Path) -> float:
        files = ["--table", study / "table.csv", "--samples", study / "samples.csv"]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        with tempfile.TemporaryDirectory() as folder:
            for step in (["init", ".", *files], ["run", "--cores", "1"]):
                python(code, "-m", "metamend", *step, folder=Path(folder))
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    for code in (ROOT, release):
        for method in ("mend", "gsimp", "ts_lasso", "net_svr", "knn_tn", "bpca"):
            python(code, "-c", METHOD, method, 20, 40, 1)
    for name in ("cohort", "liver", "bladder"):
        ours, theirs = (seconds(code, data / "data/studies" / name) for code in (ROOT, release))
        yield f"The default run on {name}, CPU seconds", ours, theirs, True


def against_r(data: Path, release: Path) -> Iterator[Row]:
    """R's recorded CPU time over ours, as a geometric mean over the cases."""
    methods = ("gsimp", "random_forest", "lls", "knn", "ts_lasso")
    ours, theirs = (
        pd.read_csv(
            StringIO(python(code, "against_r.py", data / "reference", *methods)), index_col=0
        )
        for code in (ROOT, release)
    )
    for method in methods:
        yield (
            f"{method}, times faster than R",
            *(t.at[method, "times faster"] for t in (ours, theirs)),
            False,
        )
    yield (
        "ts_lasso on wide, times faster than R",
        *(t.at["ts_lasso", "on wide"] for t in (ours, theirs)),
        False,
    )


def mend(data: Path, release: Path) -> Iterator[Row]:
    """mend alone, on simulated tables."""
    for samples, features in ((489, 700), (24, 10000)):
        ours, theirs = (
            float(python(c, "-c", METHOD, "mend", samples, features, 1)) for c in (ROOT, release)
        )
        yield f"mend at {features:,} x {samples}, seconds", ours, theirs, True


def threads(data: Path, release: Path) -> Iterator[Row]:
    """One thread's time over that of two, at 7,000 x 489. The release's would take an hour."""
    for method in ("gsimp", "mice", "lls", "mend", "net_svr"):
        one, two = (float(python(ROOT, "-c", METHOD, method, 489, 7000, count)) for count in (1, 2))
        yield (
            f"{method}, gain from a second thread ({one:.0f} s on one)",
            one / two,
            float("nan"),
            False,
        )


def reading(data: Path, release: Path) -> Iterator[Row]:
    """A simulated CSV of 50,000 features x 1,000 samples."""
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "table.csv"), 50_000, 2)
        ours, theirs = (float(python(code, "-c", READ, path)) for code in (ROOT, release))
    yield "Reading 50,000 x 1,000, seconds", ours, theirs, True


def main(data: str, *parts: str) -> None:
    """Print a Markdown table."""
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x", "-C", release], input=archive.stdout, check=True)
        print("| Figure | Now | Last release | Ratio | |\n|---|---|---|---|---|")
        for part in (runs, against_r, mend, threads, reading):
            for name, ours, theirs, less in (
                part(Path(data).resolve(), Path(release))
                if part.__name__ in (parts or [part.__name__])
                else ()
            ):
                worse = (ours / theirs if less else theirs / ours) > NOISE
                line = (
                    f"| {name} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} | "
                    f"{'worse' * bool(worse)} |"
                )
                print(line.replace(" nan ", " – "), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
