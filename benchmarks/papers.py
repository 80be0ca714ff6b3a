"""Run the designs of config/papers as they are written, and print their mean scores.

    python benchmarks/papers.py STUDIES_FOLDER PAPER[:STUDY[:MOST_REPLICATES]] ...

jin:bladder runs Jin's design on that study, and kumar::3 Kumar's with three replicates.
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


def scores(studies: Path, paper: str, study: str = "", most: str = "") -> pd.DataFrame:
    """Mean scores by dataset, metric, scenario and method."""
    config = design(paper)
    if study:
        files = {key: str(studies.resolve() / study / f"{key}.csv") for key in ("table", "samples")}
        config["datasets"] = {paper: files}
    config |= {"max_replicates": int(most)} if most else {}
    targets = {name: f"results/{name}/scores.parquet" for name in config["datasets"]}
    with run_workflow(config, *targets.values()) as results:
        found = pd.concat(
            {n: pd.read_parquet(results.parent / t) for n, t in targets.items()}, names=["dataset"]
        )
    return found.groupby(["dataset", "metric", "scenario", "method"])["value"].mean().unstack()


if __name__ == "__main__":
    for wanted in sys.argv[2:]:
        print(scores(Path(sys.argv[1]), *wanted.split(":")).round(4).to_string(), flush=True)
