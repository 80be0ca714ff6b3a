"""Three R packages through `use`, beside our versions of them, in one run on one machine.

    python benchmarks/side_by_side.py STUDY_FOLDER [SNAKEMAKE_OPTION ...]

Rscript needs pcaMethods and impute. missForest runs in an environment of its own under
--sdm conda, and must otherwise be installed too.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from runs import run_workflow

IN_R = {
    "bpca": 'completeObs(pca(table, method = "bpca", nPcs = 10, verbose = FALSE))',
    "knn": "t(impute.knn(t(table), k = 10, rowmax = 1, colmax = 1, maxp = ncol(table))$data)",
    "random_forest": "missForest(table)$ximp",
}
PACKAGES = {"bpca": "pcaMethods", "knn": "impute", "random_forest": "missForest"}
ENVIRONMENT = "channels: [conda-forge]\ndependencies: [r-base, r-missforest]\n"


def main(study: str, *options: str) -> None:
    """Print our error over R's, and R's seconds over ours."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        methods = dict.fromkeys(IN_R)
        for method, call in IN_R.items():
            code = f"library({PACKAGES[method]})\nimpute <- function(table) {call}\n"
            (folder / f"{method}.R").write_text(code)
            methods[f"r_{method}"] = {"use": str(folder / f"{method}.R")}
        (folder / "missforest.yaml").write_text(ENVIRONMENT)
        methods["r_random_forest"]["conda"] = str(folder / "missforest.yaml")
        dataset = {key: str(Path(study, f"{key}.csv").resolve()) for key in ("table", "samples")}
        dataset |= {"methods": methods, "scenarios": {"random": {"mask": "mcar"}}, "replicates": 2}
        dataset |= {"recommend": {"evidence": "random"}, "threads": 1}
        target = "results/study/scores.parquet"
        with run_workflow({"datasets": {"study": dataset}}, target, *options) as results:
            errors = pd.read_parquet(results / "study/ranking.parquet").set_index("method")["srmse"]
            runs = pd.read_parquet(results / "study/runs.parquet").query("scenario == 'random'")
    seconds = runs.groupby("method")["seconds"].mean()
    for ours in IN_R:
        theirs = f"r_{ours}"
        print(
            f"{ours}: {errors[ours] / errors[theirs]:.3f} times R's error; {seconds[ours]:.3f} s "
            f"against {seconds[theirs]:.3f} s, {seconds[theirs] / seconds[ours]:.1f} times faster"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
