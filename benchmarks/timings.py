"""Every speed figure beside the last release's, measured in turn on this machine.

    python benchmarks/timings.py DATA [PART ...]

DATA holds data/, reference/ and trials/. The release comes from git. By default all parts run:
examples, full_size, against_r, mend, threads, reading and in_python.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml

from cluster import jobs_of, longest_chain, with_threads
from metamend.paths import ROOT
from reading import write as write_table

RELEASE = "e38a58f"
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
OWN_METHOD = """
import numpy as np
def impute(table):
    return table.where(table.notna(), np.tile(np.nanmin(table, axis=0) - {}, (len(table), 1)))
"""
IN_PYTHON = """
import time, numpy as np, pandas as pd, metamend
from synthetic import table
frame, benchmark = pd.DataFrame(table(100, 300)[1]), metamend.benchmark
start = time.perf_counter()
benchmark({"one": frame}, {"mine": lambda table: table.fillna(table.mean())}, replicates=3)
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


class Run(NamedTuple):
    """What a whole run cost."""

    wall: float
    cpu: float
    peak_gb: float
    chain: float
    """With the threads that the jobs would get on 32 cores."""
    rerun_cpu: float = float("nan")
    """After an edit of a user's quick method."""


def _metamend_run(code: Path, folder: Path) -> tuple[float, resource.struct_rusage]:
    variables = os.environ | {"PYTHONPATH": str(code / "workflow")}
    command = [sys.executable, "-m", "metamend", "run", "-c2"]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, env=variables, stdout=sys.stderr) as child:
        _, status, used = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"The run with {code} failed.")
    return time.perf_counter() - start, used


def _rerun_cpu(code: Path, folder: Path) -> float:
    """Add a quick method to a finished project, run it, edit it, and time the run after that."""
    file = folder / "config/config.yaml"
    config = yaml.safe_load(file.read_text())
    methods = dict.fromkeys(config["defaults"]["methods"])
    config["defaults"]["methods"] = methods | {"mine": {"use": "mine.py"}}
    file.write_text(yaml.safe_dump(config, sort_keys=False))
    for level in (0.1, 0.2):
        (folder / "mine.py").write_text(OWN_METHOD.format(level))
        used = _metamend_run(code, folder)[1]
    return used.ru_utime + used.ru_stime


def run(code: Path, *init: object, edit: bool = False) -> Run:
    """A new project under that version's defaults, on two cores."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python(code, "-m", "metamend", "init", ".", *init, folder=folder)
        wall, used = _metamend_run(code, folder)
        plan = python(code, "-m", "metamend", "run", "-c32", "-nF", folder=folder)
        chain = longest_chain(with_threads(jobs_of(folder), plan, folder))
        cpu = used.ru_utime + used.ru_stime
        cost = Run(wall, cpu, used.ru_maxrss / 2**20, sum(chain.values()))
        print(*(f"{job}: {seconds:.1f} s" for job, seconds in chain.items()), file=sys.stderr)
        return cost._replace(rerun_cpu=_rerun_cpu(code, folder)) if edit else cost


def _compile(*codes: Path) -> None:
    for code in codes:
        python(code, "-m", "compileall", "-q", code / "workflow/metamend")
        for method in ("mend", "gsimp", "ts_lasso", "net_svr", "knn_tn", "bpca", "lls", "knn"):
            python(code, "-c", METHOD, method, 20, 40, 1)


def examples(data: Path, release: Path) -> Iterator[Row]:
    """What `make run` does, with the loops compiled."""
    _compile(ROOT, release)
    ours = run(ROOT, edit=True)
    theirs = run(release, edit=True)
    yield "The examples, CPU seconds", ours.cpu, theirs.cpu, True
    yield "The examples, CPU seconds after an edit", ours.rerun_cpu, theirs.rerun_cpu, True
    yield "The examples, wall seconds", ours.wall, theirs.wall, True
    yield "The examples, longest chain in seconds", ours.chain, theirs.chain, True


def full_size(data: Path, release: Path) -> Iterator[Row]:
    """A simulated study of 18,434 features, with 489 subjects in triplicate; and with 49."""

    def on(subjects: int, *codes: Path) -> list[Run]:
        with tempfile.TemporaryDirectory() as study:
            python(ROOT, "-B", data / "trials/full_size.py", study, subjects)
            files = ["--table", f"{study}/table.txt", "--samples", f"{study}/samples.csv"]
            return [run(code, *files) for code in codes]

    _compile(ROOT, release)
    [small] = on(49, ROOT)
    [ours, theirs] = on(489, ROOT, release)
    yield "Full size, CPU seconds", ours.cpu, theirs.cpu, True
    yield "Full size, wall seconds", ours.wall, theirs.wall, True
    yield "Full size, peak GB of a job", ours.peak_gb, theirs.peak_gb, True
    yield "Full size, longest chain in seconds", ours.chain, theirs.chain, True
    yield "CPU time for 489 subjects over that for 49", ours.cpu / small.cpu, float("nan"), True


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
    """One thread's time over that of two, at 7,000 x 489. The release is not run."""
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


def in_python(data: Path, release: Path) -> Iterator[Row]:
    """`metamend.benchmark` on a quick function: 100 x 300, in the default scenarios."""
    yield "benchmark, seconds", float(python(ROOT, "-c", IN_PYTHON)), float("nan"), True


def main(data: str, *parts: str) -> None:
    """Print a Markdown table."""
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x", "-C", release], input=archive.stdout, check=True)
        print("| Figure | Now | Last release | Ratio | |\n|---|---|---|---|---|")
        for part in (examples, full_size, against_r, mend, threads, reading, in_python):
            for name, ours, theirs, less in (
                part(Path(data).resolve(), Path(release))
                if part.__name__ in (parts or [part.__name__])
                else ()
            ):
                worse = (ours / theirs if less else theirs / ours) > NOISE
                line = (
                    f"| {name} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} | "
                    f"{'worse' if worse else ''} |"
                )
                print(line.replace(" nan ", " – "), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
