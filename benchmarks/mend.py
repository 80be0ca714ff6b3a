"""mend against the best rival in each case, with the constants that it ships with.

    python benchmarks/mend.py REFERENCE DATA [accuracy] [absent] [null]

Without a part named, all three run.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import metamend
from cases import LARGE, load_cases
from metamend.imputers.run import run_method
from metamend.numerics import stream
from scored import COMPLETE, SMALL_SIZES, all_scored, cut, summarise


def accuracy(reference: Path, data: Path) -> None:
    """The ratio to the best rival, and the coverage of the 90% intervals."""
    rows = {}
    for case in all_scored(reference, data):
        fill = run_method("mend", case.x, side=case.side)
        ratio = case.error(fill.values) / case.best_error
        rows[case.name] = {"kind": case.kind, "ratio": ratio, "coverage": case.coverage(fill)}
    found = pd.DataFrame.from_dict(rows, orient="index")
    print(found.round(3).to_string(), summarise(found).round(3).to_string(), sep="\n")


def absent(reference: Path, data: Path) -> None:
    """The share of an absent compound's gaps that are filled under its lowest reading."""
    rows = []
    for study, n, count, others in product(
        COMPLETE, SMALL_SIZES, (1, 4), ("none", "random", "censored")
    ):
        rng = stream(0, "absent", study, n, count, others)
        table = cut(reference, study, n, rng)
        table = table[:, rng.permutation(table.shape[1])]
        low = (table.argsort(axis=0).argsort(axis=0) < round(n / 5)) & (
            rng.random(table.shape[1]) < 0.5
        )
        hidden = (rng.random(table.shape) < 0.08) * (others == "random") | low * (
            others == "censored"
        )
        hidden[:, :count] = (np.arange(n) < n // 2)[:, None]
        x = np.where(hidden, np.nan, table)
        under = (run_method("mend", x).values < np.nanmin(x, axis=0))[: n // 2, :count].mean()
        rows.append({"samples": n, "other gaps": others, "under": under})
    print(pd.DataFrame(rows).pivot_table("under", "samples", "other gaps", margins=True).round(2))
    folder = data / "spike_ins/ramus_10x"
    x = np.log(pd.read_csv(folder / "table.csv.gz", index_col=0))
    shares = x.isna().groupby(pd.read_csv(folder / "samples.csv", index_col=0)["group"]).mean()
    gone = x.isna() & (shares.max() == 1) & (shares.min() == 0)
    print(f"ramus_10x: {(metamend.impute(x) < x.min()).to_numpy()[gone].mean():.0%}")


def null(reference: Path, data: Path) -> None:
    """The share of incomplete features with a pooled p < 0.05: 20 draws, 200 shuffles a case."""
    shares = {}
    for case in (case for case in load_cases(reference) if case.name not in LARGE):
        frame, rng = pd.DataFrame(case.x), stream(0, "shuffle", case.name)
        draws = metamend.impute_with_uncertainty(frame, case.batch).draws(20)
        shuffles = (rng.permutation(len(frame)) % 2 for _ in range(200))
        p = np.array([metamend.pooled_tests(draws, labels)["p_value"] for labels in shuffles])
        shares[case.name] = (p[:, frame.isna().any()] < 0.05).mean()
    found = pd.Series(shares)
    print(f"Permuted labels: {found.mean():.1%}; at most {found.max():.1%} ({found.idxmax()})")


def main(reference: str, data: str, *parts: str) -> None:
    """Run the parts that are named, or all."""
    for part in (accuracy, absent, null):
        if not parts or part.__name__ in parts:
            part(Path(reference), Path(data))


if __name__ == "__main__":
    main(*sys.argv[1:])
