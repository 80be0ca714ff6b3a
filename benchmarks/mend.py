"""mend against the best R method in each reference case, with one set of defaults.

    python benchmarks/mend.py REFERENCE_FOLDER [accuracy] [null] [blind] [speed]

Without a part named, all four run.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import metamend
from cases import LARGE, Case, geometric_mean, load_cases
from metamend.imputers.base import Side
from metamend.imputers.run import run_method
from metamend.numerics import stream
from metamend.planning.settings import schema
from metamend.stages.attempt import attempt, warm_up
from runs import run_workflow
from synthetic import table


def frame_of(case: Case) -> pd.DataFrame:
    """The case's input, with its names."""
    return pd.DataFrame(case.x, case.truth.index, case.truth.columns)


def errors_of_rivals(case: Case) -> pd.Series:
    """The error of every R method, the minimum and half the minimum."""
    errors = {m: case.distance(case.answers[m].to_numpy(), case.true_values) for m in case.answers}
    return pd.Series(
        errors | {m: case.error(run_method(m, case.x).values) for m in ("min", "half_min")}
    )


def accuracy(cases: list[Case]) -> None:
    """The ratio to the best rival, and the coverage of the 90% intervals."""
    rows = {}
    for case in cases:
        result = metamend.impute_with_uncertainty(frame_of(case), case.batch)
        rivals, true = errors_of_rivals(case), case.true_values
        low, high = (t.to_numpy()[case.rows, case.columns] for t in (result.lower, result.upper))
        rows[case.name] = {
            "best rival": rivals.idxmin(),
            "ratio": case.error(result.values.to_numpy()) / rivals.min(),
            "coverage": ((low <= true) & (true <= high))[~np.isnan(true)].mean(),
        }
    found = pd.DataFrame.from_dict(rows, orient="index")
    print(found.round(3).to_string())
    for real, part in found.groupby(found.index.str.endswith(".real")):
        print(
            f"{len(part)} {'real-gap' if real else 'masked'} cases: geometric mean "
            f"{geometric_mean(part['ratio']):.3f}, worst {part['ratio'].max():.3f}, "
            f"coverage {part['coverage'].mean():.1%}"
        )


def null(cases: list[Case]) -> None:
    """The share of incomplete features with a pooled p < 0.05: 20 draws, 200 shuffles a case."""
    shares = {}
    for case in cases:
        frame, rng = frame_of(case), stream(0, "shuffle", case.name)
        draws = metamend.impute_with_uncertainty(frame, case.batch).draws(20)
        shuffles = (rng.permutation(len(frame)) % 2 for _ in range(200))
        p = np.array([metamend.pooled_tests(draws, labels)["p_value"] for labels in shuffles])
        shares[case.name] = (p[:, frame.isna().any()] < 0.05).mean()
    found = pd.Series(shares)
    print(f"Permuted labels: {found.mean():.1%}; at most {found.max():.1%} ({found.idxmax()})")


def blind(cases: list[Case]) -> None:
    """Run the workflow on each real-gap input, then rank its choice by the truth it never saw."""
    methods = [*schema()["$defs"]["settings"]["properties"]["methods"]["default"], "min", "knn_tn"]
    for case in (case for case in cases if case.name.endswith(".real")):
        files = {"table.csv": frame_of(case).rename_axis("sample")}
        dataset = {"table": "table.csv", "orientation": "samples_in_rows", "scale": "log"}
        sheet = {"type": "sample", "batch": 0 if case.batch is None else case.batch}
        files["sheet.csv"] = pd.DataFrame(sheet, files["table.csv"].index)
        dataset |= {"samples": "sheet.csv", "max_missing": 1, "methods": methods, "scenarios": {}}
        config = {"defaults": {"replicates": 2}, "datasets": {"case": dataset}}
        with run_workflow(config, "tables", files=files) as results:
            chosen = (
                pd.read_parquet(results / "case/ranking.parquet").query("chosen")["method"].item()
            )
            errors = {}
            for method in methods:
                cells = pd.read_parquet(results / f"case/fill/{method}/cells.parquet")
                filled = cells.pivot(index="sample", columns="feature", values="value")
                errors[method] = case.error(filled.reindex_like(case.truth).to_numpy())
        true = pd.Series(errors).sort_values()
        print(
            f"{case.name}: recommends {chosen}, which the truth ranks {true.rank()[chosen]:.0f} of "
            f"{len(true)} at {true[chosen] / true.iloc[0]:.2f} times the error of {true.index[0]}"
        )


def speed(cases: list[Case]) -> None:
    """Time and memory beside Net-SVR with its network, at 7,000 x 489 on two threads."""
    x, runs = table(489, 7000)[1], {}
    for method in ("mend", "net_svr"):
        warm_up(method)
        runs[method] = run = attempt(method, x, {}, 3600, side=Side(), threads=2)
        print(f"{method}: {run.seconds:.0f} s, {run.peak_mb:.0f} MB")
    print(f"mend takes {runs['mend'].seconds / runs['net_svr'].seconds:.2f} times as long")


def main(folder: str, *parts: str) -> None:
    """Run the parts that are named, or all."""
    cases = [case for case in load_cases(Path(folder)) if case.name not in LARGE]
    for part in (speed, accuracy, null, blind):
        if not parts or part.__name__ in parts:
            part(cases)


if __name__ == "__main__":
    main(*sys.argv[1:])
