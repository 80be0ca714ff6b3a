"""Run the designs of config/papers on real studies, cut down to take minutes on two cores.

    python benchmarks/papers.py STUDIES_FOLDER [wei] [li] [kumar] [xue]

Jin's design is run by cluster.py, which also times its jobs.
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from metamend.paths import ROOT
from runs import run_workflow


def design(paper: str) -> dict[str, Any]:
    """A paper's config."""
    return yaml.safe_load((ROOT / f"config/papers/{paper}.yaml").read_text())


def scores(config: dict[str, Any], folder: Path | None = None) -> pd.DataFrame:
    """Mean scores by metric, scenario and method, on the study in `folder` if there is one."""
    if folder:
        files = {key: str(folder.resolve() / f"{key}.csv") for key in ("table", "samples")}
        config["datasets"] = {"study": files}
    (name,) = config["datasets"]
    target = f"results/{name}/scores.parquet"
    with run_workflow(config, target) as results:
        found = pd.read_parquet(results.parent / target)
    return found.groupby(["metric", "scenario", "method"])["value"].mean().unstack()


def show(table: pd.DataFrame, *metrics: str) -> None:
    """Print some metrics."""
    print(table.loc[list(metrics)].round(3).to_string(), flush=True)


def wei(studies: Path) -> None:
    """The real-data half of the design, on diabetes."""
    config = design("wei")
    del config["defaults"]["scenarios"]["simulated"]
    table = scores(config, studies / "diabetes")
    show(table, "sor")
    print(table.groupby("metric").mean().round(4).to_string())


def li(studies: Path) -> None:
    """Table 1's four methods, on diabetes."""
    config = design("li")
    del config["defaults"]["scenarios"]["simulated"]
    for method in ("gms", "knn", "half_min"):
        del config["defaults"]["methods"][method]
    show(scores(config, studies / "diabetes"), "pvalue_correlation", "srmse")


def kumar(studies: Path) -> None:
    """Two simulated groups with 10% gaps, with and without outliers, three replicates."""
    config = design("kumar") | {"max_replicates": 3}
    del config["datasets"]["kumar"]
    scenario = config["datasets"]["kumar_simulated"]["scenarios"]["simulated"]
    scenario |= {"rate": 0.1, "outliers": [0, 0.05], "simulate": {"model": "kumar"}}
    show(scores(config), "mse", "auc", "null_fpr")


def xue(studies: Path) -> None:
    """copd, with one tuning replicate."""
    table = scores(design("xue") | {"max_replicates": 1}, studies / "copd")
    show(table, "lrmse", "lrmse_missing_1", "lrmse_missing_2", "zero_recall", "zero_fdr")


if __name__ == "__main__":
    for paper in (wei, li, kumar, xue):
        if paper.__name__ in (sys.argv[2:] or [paper.__name__]):
            print(f"\n{paper.__name__}: {paper.__doc__}")
            paper(Path(sys.argv[1]))
