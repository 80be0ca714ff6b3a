"""The workflow's choice on real gaps, judged by the truth that it never saw.

    python benchmarks/verdict.py DATA [METHOD ...]

With methods named, it prints their record on those gaps instead, which decides the default list.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from cases import geometric_mean
from metamend import store
from metamend.imputers.run import run_method
from runs import run_workflow
from scored import Scored, real_gaps


def record(cases: list[Scored], methods: tuple[str, ...]) -> None:
    """Each method's error over the best rival's."""
    ratios = pd.DataFrame(
        {
            method: {
                case.name: case.error(run_method(method, case.x, metadata=case.metadata).values)
                / case.best_error
                for case in cases
            }
            for method in methods
        }
    )
    print(pd.concat([ratios, ratios.agg([geometric_mean, "max"])]).round(2).to_string())


def choices(cases: list[Scored], folder: Path) -> pd.Series:
    """The error of the workflow's choice over mend's, in the cases with repeated injections.

    Elsewhere it never leaves mend. It has its defaults, but `max_missing: 0.5` and no averaging.
    Every injection is typed as a study sample, since some truths lie in injections named as QCs.
    """
    cases = [case for case in cases if case.metadata.specimen is not None]
    sheets = {
        f"{case.name}.csv": pd.read_csv(folder / case.name / "samples.csv", index_col=0).assign(
            type="sample"
        )
        for case in cases
    }
    datasets = {
        case.name: {
            "table": str(folder / case.name / "table.csv.gz"),
            "samples": f"{case.name}.csv",
            "scale": "linear",
        }
        for case in cases
    }
    config = {
        "defaults": {"max_missing": 0.5, "technical_replicates": "keep"},
        "datasets": datasets,
    }
    rows = {}
    targets = (f"results/{name}/ranking.parquet" for name in datasets)
    with run_workflow(config, *targets, files=sheets) as results:
        for case in cases:
            table = pd.read_csv(datasets[case.name]["table"], index_col=0, dtype={0: str})
            path = results / case.name / "ranking.parquet"
            ranking = store.read_frame(path)
            errors = {}
            logged = (
                store.read_meta(results / case.name / "prepare/dropped.parquet")["scale"] == "log"
            )
            chosen = ranking.loc[ranking["chosen"], "method"].item()
            for method in {chosen, "mend"}:
                cells = pd.read_parquet(results / case.name / f"fill/{method}/cells.parquet")
                imputed = cells.pivot(
                    index="sample", columns="feature", values="value"
                ).reindex_like(table)
                errors[method] = case.error(
                    (imputed if logged else np.log(np.expm1(imputed))).to_numpy()
                )
            rows[case.name] = errors[chosen] / errors["mend"]
            print(f"{case.name}: {chosen}, {rows[case.name]:.2f}", file=sys.stderr)
    return pd.Series(rows)


def main(data: str, *methods: str) -> None:
    """Print a row per case."""
    folder = Path(data, "real_gaps").resolve()
    if methods:
        record(real_gaps(folder), methods)
    else:
        print(choices(real_gaps(folder), folder).round(2))


if __name__ == "__main__":
    main(*sys.argv[1:])
