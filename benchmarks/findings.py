"""`compare` on spike-ins with known answers, and on real tables with nothing to find.

    python benchmarks/findings.py REFERENCE DATA [spike_ins] [nulls] [absent] [speed]

Without a part named, all four run.
"""

import sys
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import metamend
from metamend.findings import evidence
from metamend.findings.design import build_design
from metamend.findings.differences import differences
from metamend.findings.evidence import evidence_for
from metamend.metrics.findings import area_under_curve
from metamend.numerics import Array, stream
from scored import cut
from synthetic import table

STUDIES = ("cohort", "cachexia", "diabetes", "liver", "wide")
REPEATS = 6
LIMMA_FALSE_SHARE = 0.17


def hits(data: Path) -> pd.DataFrame:
    """Per case: true and false hits at a false discovery rate of 5%, and the p-values' AUC."""
    rows = {}
    for name in pd.read_csv(data / "spike_ins/index.tsv", sep="\t")["name"]:
        files = ("table.csv.gz", "samples.csv", "features.csv")
        x, sheet, features = (
            pd.read_csv(data / "spike_ins" / name / f, index_col=0) for f in files
        )
        found, true = metamend.compare(np.log(x), sheet), features["differential"].to_numpy(bool)
        hit = found["q_value"].to_numpy() < 0.05
        auc = area_under_curve(-found["p_value"].fillna(1).to_numpy(), true)
        rows[name] = {"true": hit[true].sum(), "false": hit[~true].sum(), "auc": auc}
    return pd.DataFrame(rows).T


def false_share(found: pd.DataFrame) -> float:
    """Of all hits."""
    return float(found["false"].sum() / found[["true", "false"]].sum(axis=None))


def spike_ins(reference: Path, data: Path) -> None:
    """With the constants that ship, and with each source left out of their choice."""
    source = pd.read_csv(data / "spike_ins/index.tsv", sep="\t", index_col=0)["repo"]
    shipped, runs = (evidence.CENSORED_WEIGHT, evidence.UNSHRINK), {}
    for constants in dict.fromkeys([*product((0.4, 0.7, 1.0), (0.0, 1.0, 1.5)), shipped]):
        evidence.CENSORED_WEIGHT, evidence.UNSHRINK = constants
        runs[constants] = hits(data)
    evidence.CENSORED_WEIGHT, evidence.UNSHRINK = shipped

    def merit(found: pd.DataFrame) -> float:
        return found["auc"].mean() - max(false_share(found) - LIMMA_FALSE_SHARE, 0)

    left_out = pd.DataFrame(
        {
            name: max(runs.values(), key=lambda run: merit(run[source != own])).loc[name]
            for name, own in source.items()
        }
    ).T
    print(runs[shipped].round(3))
    for label, found in {**runs, "shipped": runs[shipped], "left out": left_out}.items():
        print(
            f"{label}: {found['true'].sum():.0f} true, {false_share(found):.1%} false, AUC "
            f"{found['auc'].mean():.4f}"
        )


def limited(x: Array) -> Array:
    """Half of the features lose their lowest 30%."""
    return np.where((x < np.quantile(x, 0.3, axis=0)) & (np.arange(x.shape[1]) % 2 == 0), np.nan, x)


def nulls(reference: Path, data: Path) -> None:
    """The share of p < 0.05 under random labels, 20 a group, and the coverage of changes."""
    rows, case = [], np.arange(40) >= 20
    sheet = pd.DataFrame({"group": np.where(case, "b", "a"), "subject": np.arange(40) % 20})
    sheet["batch"] = case ^ (np.arange(40) % 5 == 0)
    for study in STUDIES:
        for repeat in range(REPEATS):
            rng = stream(0, "null", study, repeat)
            x = cut(reference, study, 40, rng)[:, :300]
            sd, p = x.std(axis=0), x.shape[1]
            lost = (rng.random(x.shape) < 0.3) & case[:, None]
            subjects = (rng.normal(size=(20, p)) * sd)[sheet["subject"]]
            tables = {
                "limit": (limited(x), "~ group"),
                "batch": (
                    limited(x + np.outer(sheet["batch"], rng.normal(size=p) * sd)),
                    "~ group + batch",
                ),
                "paired": (limited(x + subjects), "~ group + subject"),
                "visits": (limited(x + subjects), "~ C(half) + (1 | subject)"),
                "one group": (np.where(lost, np.nan, x), "~ group"),
                "one group and limit": (np.where(lost, np.nan, limited(x)), "~ group"),
            }
            row = {"study": study}
            for name, (given, design) in tables.items():
                known = sheet.assign(half=sheet["subject"] % 2)
                known = known if name == "batch" else known.drop(columns="batch")
                row[name] = (
                    metamend.compare(pd.DataFrame(given), known, design)["p_value"] < 0.05
                ).mean()
            change = rng.choice([-1, 1], p) * sd * (rng.random(p) < 0.2)
            found = metamend.compare(
                pd.DataFrame(limited(x + np.outer(case, change))), sheet[["group"]]
            )
            inside = (found["lower"] <= change / np.log(2)) & (change / np.log(2) <= found["upper"])
            size = (found["log2_fold_change"] * np.log(2))[change != 0] / change[change != 0]
            with_gaps = size[found["gap_share"] > 0].mean()
            rows.append(row | {"coverage": inside[change != 0].mean(), "size with gaps": with_gaps})
    shares = pd.DataFrame(rows).groupby("study").mean()
    print(pd.concat([shares, shares.agg(["mean"])]).round(3).to_string())


def absent(reference: Path, data: Path) -> None:
    """The share of compounds absent from one group of five that reach p < 0.05, downwards."""
    rows, sheet = [], pd.DataFrame({"group": list("aaaaabbbbb")})
    for study in STUDIES:
        for others in ("none", "random", "limit"):
            rng = stream(0, "absent", study, others)
            x = cut(reference, study, 10, rng)[:, :300]
            count = max(x.shape[1] // 20, 3)
            given = (
                limited(x)
                if others == "limit"
                else np.where(rng.random(x.shape) < 0.1 * (others == "random"), np.nan, x)
            )
            given[:5, :count], given[5:, :count] = x[:5, :count], np.nan
            found = metamend.compare(pd.DataFrame(given), sheet)[:count]
            rows.append(
                (
                    study,
                    others,
                    ((found["p_value"] < 0.05) & (found["log2_fold_change"] < 0)).mean(),
                )
            )
    shares = pd.DataFrame(rows, columns=["study", "other gaps", "found"])
    print(shares.pivot_table("found", "study", "other gaps", margins=True).round(2))


def speed(reference: Path, data: Path) -> None:
    """Seconds beyond the fill at 7,000 x 489, with five covariates."""
    frame, rng = pd.DataFrame(table(489, 7000)[1]), stream(0, "covariates")
    sheet = pd.DataFrame(rng.normal(size=(489, 5)), columns=list("abcde")).assign(
        group=np.arange(489) % 2
    )
    weighed, start = evidence_for(frame, sheet, threads=2), time.perf_counter()
    differences(frame, weighed, build_design(sheet, "~ group + a + b + c + d + e"))
    print(f"{time.perf_counter() - start:.1f} s beyond the fill")


def main(reference: str, data: str, *parts: str) -> None:
    """Run the parts that are named, or all."""
    warnings.simplefilter("ignore", metamend.MetamendWarning)
    for part in (spike_ins, nulls, absent, speed):
        if not parts or part.__name__ in parts:
            part(Path(reference), Path(data))


if __name__ == "__main__":
    main(*sys.argv[1:])
