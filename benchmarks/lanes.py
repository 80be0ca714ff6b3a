"""What `numerics.lanes` buys: a method's CPU time with its kernels in plain numba, and in lanes.

    python benchmarks/lanes.py

Both versions come from git: the commit that put the kernels in lanes, and the same with their files
as they were before. Where that commit also changed the algorithm, the gain holds both changes.
A method keeps its lanes if they make it 1.5 times as fast. net_svr did not, and has none now.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from metamend.paths import ROOT
from timings import python

SIZES = ((100, 1500), (489, 700))
TIME = """
import sys, time
from metamend.imputers.run import run_method
from synthetic import table
x = table(*map(int, sys.argv[2:]))[1]
times = []
for _ in range(3):  # The first compiles.
    start = time.process_time()
    run_method(sys.argv[1], x)
    times.append(time.process_time() - start)
print(min(times))
"""


class Kernels(NamedTuple):
    """Kernels that went into lanes together."""

    name: str
    method: str
    commit: str
    modules: list[str]


_REGRESSIONS = [f"imputers/mend/{name}" for name in ("regression", "stacking", "values")]
_DETECTION = [f"imputers/mend/{name}" for name in ("likelihood", "detection", "posterior")]
ALL = [
    Kernels("Lasso path", "ts_lasso", "83ae3ce", ["imputers/lasso_path", "imputers/ts_lasso"]),
    Kernels("Gibbs sampler", "gsimp", "53caa27", ["imputers/gibbs", "imputers/gsimp"]),
    Kernels("Regressions", "mend", "aac6b57", _REGRESSIONS),
    Kernels("Detection", "mend", "aac6b57", _DETECTION),
    Kernels("Both of those", "mend", "aac6b57", [*_REGRESSIONS, *_DETECTION]),
    Kernels("Radial kernel", "net_svr", "6d631fc", ["network/svr"]),
    Kernels("Distance products", "net_svr", "6d631fc", ["network/dcor_screen"]),
]


def seconds(kernels: Kernels, plain: bool) -> list[float]:
    """Time the method at each of SIZES."""
    with tempfile.TemporaryDirectory() as code:

        def unpack(commit: str, *paths: str) -> None:
            archive = subprocess.check_output(["git", "archive", commit, *paths], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", code], input=archive, check=True)

        unpack(kernels.commit)
        if plain:
            files = [f"workflow/metamend/{module}.py" for module in kernels.modules]
            unpack(f"{kernels.commit}^", *files)
        return [float(python(Path(code), "-c", TIME, kernels.method, *size)) for size in SIZES]


def main() -> None:
    """Print a Markdown table of how many times as fast each method is in lanes."""
    sizes = " | ".join(f"{samples} x {features:,}" for samples, features in SIZES)
    print(f"| Kernels | Method | {sizes} |\n|---|---|{'---|' * len(SIZES)}")
    for kernels in ALL:
        pairs = zip(seconds(kernels, plain=True), seconds(kernels, plain=False), strict=True)
        gains = [plain / lanes for plain, lanes in pairs]
        cells = " | ".join(f"{gain:.2f}" for gain in gains)
        print(f"| {kernels.name} | {kernels.method} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
