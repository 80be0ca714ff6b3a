"""mend on real missing values with a known truth: its error, lean, intervals and fold changes.

    python benchmarks/real_missing.py DATA

DATA holds real_gaps/ and unseen/. The scoreboard has the means; run alone, it prints every table.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import metamend
from metamend.imputers.base import Metadata
from metamend.imputers.run import run_method
from metamend.metrics.comparison import moderated_sd
from metamend.numerics import Array

MATCHED_BETWEEN_RUNS = ("mbr_ionstar", "mbr_ramus_pd")
"""The index calls these re-integrated, but a match needs a peak, as a replicate's truth does."""


@dataclass(frozen=True)
class Table:
    """Samples x features in natural logs. `truth` is NaN unless a missing value has one."""

    name: str
    source: str
    truth_kind: str
    x: Array
    truth: Array
    sheet: pd.DataFrame

    @property
    def gap_filled(self) -> bool:
        """Whether a value has a truth however low it is: a gap-filled one, or one under a limit."""
        kind = self.truth_kind in ("reintegrated", "under_lod")
        return kind and self.name not in MATCHED_BETWEEN_RUNS

    @property
    def sd(self) -> Array:
        """Each feature's moderated sd."""
        return moderated_sd(self.x)


def tables(data: Path) -> list[Table]:
    """Read both folders."""
    found = []
    for folder in (data / "real_gaps", data / "unseen"):
        for name, row in pd.read_csv(folder / "index.tsv", sep="\t", index_col=0).iterrows():
            files = (folder / name / f"{file}.csv.gz" for file in ("table", "truth"))
            x, truth = (np.log(pd.read_csv(file, index_col=0)) for file in files)
            path = folder / name / "samples.csv"
            sheet = pd.read_csv(path) if path.exists() else pd.DataFrame(index=range(len(x)))
            truth = truth.reindex_like(x).where(x.isna())
            found.append(
                Table(name, row["repo"], row["kind"], x.to_numpy(), truth.to_numpy(), sheet)
            )
    return found


def accuracy(
    truth: Array, sd: Array, values: Array, lower: Array, upper: Array
) -> dict[str, float]:
    """Score the cells that have a truth. The lean and the width are in natural logs."""
    known = ~np.isnan(truth)
    return {
        "error": np.sqrt(np.mean(((values - truth) / sd)[known] ** 2)),
        "lean": np.mean((values - truth)[known]),
        "coverage": np.mean(((lower <= truth) & (truth <= upper))[known]),
        "width": np.mean((upper - lower)[known]),
    }


def _runs(table: Table) -> Iterator[tuple[str, Metadata]]:
    yield "gap-filled" if table.gap_filled else "seen elsewhere", Metadata()
    if "specimen" in table.sheet and not table.gap_filled:
        known = {
            k: pd.factorize(table.sheet[k])[0] for k in ("batch", "specimen") if k in table.sheet
        }
        yield "told the replicates", Metadata(**known)


def imputations(cases: list[Table]) -> pd.DataFrame:
    """Score mend from each table alone, and told the replicates where the sheet names them."""
    rows = {}
    for table in cases:
        for kind, metadata in _runs(table):
            found = run_method("mend", table.x, metadata=metadata)
            rows[kind, table.name] = accuracy(
                table.truth, table.sd, found.values, found.lower, found.upper
            )
    return pd.DataFrame(rows).T.sort_index()


def fold_changes(cases: list[Table]) -> pd.DataFrame:
    """Set the fold changes of incomplete features against those with the truths put in.

    The ratios are medians: between the two largest groups of an imputed table, and over the rows
    of `compare` that are significant with the truths. Coverage is that of all its 95% intervals.
    """
    rows = {}
    for table in (table for table in cases if table.gap_filled and "group" in table.sheet):
        x = pd.DataFrame(table.x)
        whole = x.fillna(pd.DataFrame(table.truth))
        group = table.sheet["group"]
        largest = group.value_counts().sort_index().nlargest(2).index
        changes = {
            name: logs.where(whole.notna()).groupby(group).mean().loc[largest].diff().iloc[1]
            for name, logs in {
                "true": whole,
                "mend": metamend.impute(x, group=group),
                "half_min": metamend.impute(x, "half_min"),
            }.items()
        }
        checked = (x.isna() & whole.notna()).any()
        row = {
            name: (changes[name] / changes["true"])[checked].median()
            for name in ("mend", "half_min")
        }
        ours, true = (
            metamend.compare(t, table.sheet[["group"]], correct="none") for t in (x, whole)
        )
        incomplete = (ours["gap_share"] > true["gap_share"]) & ours["lower"].notna()
        ratio = ours["log2_fold_change"] / true["log2_fold_change"]
        inside = true["log2_fold_change"].between(ours["lower"], ours["upper"])
        row["compare"] = ratio[incomplete & (true["q_value"] < 0.05)].median()
        rows[table.name] = row | {"coverage": inside[incomplete].mean()}
    return pd.DataFrame(rows).T


def by_kind(scores: pd.DataFrame) -> pd.DataFrame:
    """Sum up a table of `accuracy` by its first level. Errors and widths get geometric means."""
    kinds = scores.groupby(level=0)
    summary = kinds.mean()
    summary[["error", "width"]] = np.exp(np.log(scores[["error", "width"]]).groupby(level=0).mean())
    return summary.assign(least_coverage=kinds["coverage"].min())


if __name__ == "__main__":
    warnings.simplefilter("ignore", metamend.MetamendWarning)
    both = tables(Path(sys.argv[1]))
    scores = imputations(both)
    for shown in (scores, by_kind(scores), fold_changes(both)):
        print(shown.round(3).to_string())
