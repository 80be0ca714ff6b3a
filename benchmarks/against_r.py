"""Accuracy and single-thread CPU time of every method against its R original.

    python benchmarks/against_r.py REFERENCE_FOLDER [METHOD ...]

The recorded R times come from another machine. Where Rscript has pcaMethods, they are rescaled by
how long R's bpca takes here compared with its recorded time.
"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

from cases import LARGE, Case, geometric_mean, load_cases
from metamend.imputers.run import run_method

ORIGINALS = (
    *("bpca", "em_pca", "gsimp", "kmi", "knn", "knn_tn"),
    *("lls", "ppca", "qrilc", "random_forest", "svd", "ts_lasso"),
)
R_BPCA = """
suppressMessages(library(pcaMethods)); x <- as.matrix(read.csv(file("stdin"), header = FALSE))
invisible(pca(x[1:20, 1:20], method = "bpca", nPcs = 2, verbose = FALSE))
t <- system.time(pca(x, method = "bpca", nPcs = 10, verbose = FALSE)); cat(t[[1]] + t[[2]])
"""


def machine_factor(cases: list[Case], recorded: pd.Series) -> float:
    """R's time on this machine over its recorded time."""
    if not shutil.which("Rscript"):
        print("No Rscript: the recorded times are used as they are.", file=sys.stderr)
        return 1.0
    ratios = []
    for case in (case for case in cases if case.name.endswith(".mcar")):
        table = pd.DataFrame(case.x).to_csv(header=False, index=False, na_rep="NA")
        run = subprocess.run(
            ["Rscript", "-e", R_BPCA], input=table, capture_output=True, text=True, check=True
        )
        ratios.append(float(run.stdout) / recorded[case.name, "bpca"])
    return geometric_mean(pd.Series(ratios))


def measure(case: Case, method: str) -> dict[str, object]:
    """Our error, our distance from R's values, and the CPU time of one run."""
    x = case.x
    seconds = []
    while len(seconds) < 3 and sum(seconds) < 0.3:
        start = time.process_time()
        imputed = run_method(method, x).values
        seconds.append(time.process_time() - start)
    theirs = case.answers[method].to_numpy()
    return {
        "case": case.name,
        "method": method,
        "ours": case.error(imputed),
        "apart": case.distance(imputed[case.rows, case.columns], theirs),
        "our_seconds": min(seconds),
    }


def main(folder: str, *methods: str) -> None:
    """Print one row per method."""
    cases = load_cases(Path(folder))
    recorded = pd.read_csv(Path(folder) / "summary.tsv", sep="\t", index_col=["case", "method"])
    factor = machine_factor(cases, recorded["seconds"])
    print(f"R takes {factor:.2f} times its recorded time here.", file=sys.stderr)
    rows = []
    for method in methods or ORIGINALS:
        usable = [case for case in cases if method in case.answers]
        run_method(method, usable[0].x[:, :30])  # Compiles.
        runs = pd.DataFrame([measure(case, method) for case in usable])
        runs = runs.join(recorded, on=["case", "method"]).set_index("case")
        masked = runs[~runs.index.str.endswith(".real") & ~runs.index.isin(LARGE)]
        speed = factor * runs["seconds"] / runs["our_seconds"]
        rows.append(
            {
                "method": method,
                "error / R": geometric_mean(masked["ours"] / masked["error"]),
                "distance, masked (sd)": masked["apart"].max(),
                "distance, any": runs["apart"].max(),
                "at": runs["apart"].idxmax(),
                "times faster": geometric_mean(speed),
                "on wide": speed.get("wide.mcar"),
                "unscaled": geometric_mean(speed) / factor,
                "unscaled on wide": speed.get("wide.mcar", float("nan")) / factor,
            }
        )
    print(pd.DataFrame(rows).to_csv(index=False, float_format="%.3f"))


if __name__ == "__main__":
    main(*sys.argv[1:])
