"""CPU time as a ratio to another installation of metamend, such as the last release.

    python benchmarks/against_release.py OTHER_PYTHON STUDIES [mend] [first_call] [runs]

OTHER_PYTHON is that installation's interpreter. Without a part named, all three run.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

MEND = """
import sys, time
from metamend.imputers.run import run_method
from synthetic import table
run_method("mend", table(20, 40)[1])
x, start = table(int(sys.argv[1]), int(sys.argv[2]))[1], time.process_time()
run_method("mend", x)
print(time.process_time() - start)
"""
TINY = "feature,S1,S2,S3,S4\na,900,,700,850\nb,50,60,,40\nc,7000,8000,7500,\n"


def cpu_seconds(command: list[str], folder: Path, **variables: str) -> float:
    """The CPU time of a command and all that it starts."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, cwd=folder, env=os.environ | variables, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def report(label: str, measure: Callable[..., float], other: str, *arguments: object) -> None:
    """Measure both installations, one after the other."""
    ours, theirs = (measure(python, *arguments) for python in (sys.executable, other))
    print(
        f"{label}: {ours:.1f} s against {theirs:.1f} s, a ratio of {ours / theirs:.2f}", flush=True
    )


def mend(other: str, studies: Path) -> None:
    """mend alone, on simulated tables."""

    def measure(python: str, *size: int) -> float:
        return float(
            subprocess.check_output(
                [python, "-c", MEND, *map(str, size)], cwd=Path(__file__).parent
            )
        )

    for samples, features in ((489, 700), (24, 10000), (489, 7000)):
        report(f"mend, {features:,} x {samples}", measure, other, samples, features)


def first_call(other: str, studies: Path) -> None:
    """`metamend impute` on a tiny table, with nothing compiled yet."""

    def measure(python: str) -> float:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.csv").write_text(TINY)
            command = [python, "-m", "metamend", "impute", "in.csv", "-o", "out.csv"]
            return cpu_seconds(command, Path(folder), NUMBA_CACHE_DIR=folder)

    report("the first call", measure, other)


def runs(other: str, studies: Path) -> None:
    """`init --table` and `run`, with each installation's own defaults."""

    def measure(python: str, study: Path) -> float:
        files = ["--table", str(study / "table.csv"), "--samples", str(study / "samples.csv")]
        with tempfile.TemporaryDirectory() as folder:
            steps = (["init", ".", *files], ["run", "--cores", "1"])
            return sum(
                cpu_seconds([python, "-m", "metamend", *step], Path(folder)) for step in steps
            )

    for name in ("cohort", "bladder", "liver"):
        report(name, measure, other, studies.resolve() / name)


def main(other: str, studies: str, *parts: str) -> None:
    """Run the parts that are named, or all."""
    for part in (mend, first_call, runs):
        if not parts or part.__name__ in parts:
            part(other, Path(studies))


if __name__ == "__main__":
    main(*sys.argv[1:])
