"""`compare` on spike-ins with known answers, and on real tables with nothing to find.

    python benchmarks/findings.py DATA

The scoreboard has these figures. Run alone, it chooses the constants with each source left out.
"""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import metamend
from cases import LARGE, load_cases
from metamend.findings import weights
from metamend.metrics.resampled import area_under_curve
from metamend.numerics import Array, stream
from scored import cut

STUDIES = ("cohort", "cachexia", "diabetes", "liver", "wide")
REPEATS = 6
LIMMA_FALSE_SHARE = 0.17


def hits(data: Path, correct: str = "none") -> pd.DataFrame:
    """Per case: true and false hits at a false discovery rate of 5%, and the p-values' AUC."""
    rows = {}
    for name in pd.read_csv(data / "spike_ins/index.tsv", sep="\t")["name"]:
        files = ("table.csv.gz", "samples.csv", "features.csv")
        x, sheet, features = (
            pd.read_csv(data / "spike_ins" / name / f, index_col=0) for f in files
        )
        found = metamend.compare(np.log(x), sheet, correct=correct)
        true = features["differential"].to_numpy(bool)
        hit = found["q_value"].to_numpy() < 0.05
        auc = area_under_curve(-found["p_value"].fillna(1).to_numpy(), true)
        rows[name] = {"true": hit[true].sum(), "false": hit[~true].sum(), "auc": auc}
    return pd.DataFrame(rows).T


def false_share(found: pd.DataFrame) -> float:
    """Of all hits."""
    return float(found["false"].sum() / found[["true", "false"]].to_numpy().sum())


def main(data: Path) -> None:
    """With the constants that ship, and with each source left out of their choice."""
    source = pd.read_csv(data / "spike_ins/index.tsv", sep="\t", index_col=0)["repo"]
    shipped = (weights.CENSORED_WEIGHT, weights.DEEPEST)
    runs = {}
    for constants in dict.fromkeys([*product((0.4, 0.55, 0.7), (0.02, 0.05, 0.1)), shipped]):
        weights.CENSORED_WEIGHT, weights.DEEPEST = constants
        runs[constants] = hits(data)
    weights.CENSORED_WEIGHT, weights.DEEPEST = shipped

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


def nulls(reference: Path) -> pd.DataFrame:
    """The share of p < 0.05 under random labels, 20 a group, and the coverage of changes."""
    rows = []
    case = np.arange(40) >= 20
    sheet = pd.DataFrame({"group": np.where(case, "b", "a"), "subject": np.arange(40) % 20})
    sheet["batch"] = case ^ (np.arange(40) % 5 == 0)
    for study in STUDIES:
        for repeat in range(REPEATS):
            rng = stream(0, "null", study, repeat)
            x = cut(reference, study, 40, rng)[:, :300]
            sd = x.std(axis=0)
            p = x.shape[1]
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
                    metamend.compare(pd.DataFrame(given), known, design, correct="none")["p_value"]
                    < 0.05
                ).mean()
            change = rng.choice([-1, 1], p) * sd * (rng.random(p) < 0.2)
            found = metamend.compare(
                pd.DataFrame(limited(x + np.outer(case, change))), sheet[["group"]], correct="none"
            )
            inside = (found["lower"] <= change / np.log(2)) & (change / np.log(2) <= found["upper"])
            size = (found["log2_fold_change"] * np.log(2))[change != 0] / change[change != 0]
            with_gaps = size[found["gap_share"] > 0].mean()
            rows.append(row | {"coverage": inside[change != 0].mean(), "size with gaps": with_gaps})
    return pd.DataFrame(rows).groupby("study").mean()


def absent(reference: Path) -> float:
    """The share of compounds absent from one group of five that reach p < 0.05, downwards."""
    rows = []
    sheet = pd.DataFrame({"group": list("aaaaabbbbb")})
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
            given[:5, :count] = x[:5, :count]
            given[5:, :count] = np.nan
            found = metamend.compare(pd.DataFrame(given), sheet, correct="none")[:count]
            rows.append(
                (
                    study,
                    others,
                    ((found["p_value"] < 0.05) & (found["log2_fold_change"] < 0)).mean(),
                )
            )
    return float(np.mean([found for _, _, found in rows]))


def pooled_null(reference: Path) -> float:
    """The share of incomplete features with a pooled p < 0.05: 20 draws, 20 shuffles a case."""
    shares = []
    for case in (case for case in load_cases(reference) if case.name not in LARGE):
        frame = pd.DataFrame(case.x)
        rng = stream(0, "shuffle", case.name)
        draws = metamend.impute_with_uncertainty(frame, case.batch).draws(20)
        shuffles = (rng.permutation(len(frame)) % 2 for _ in range(20))
        p = np.array([metamend.pooled_tests(draws, labels)["p_value"] for labels in shuffles])
        shares.append((p[:, frame.isna().any()] < 0.05).mean())
    return float(np.mean(shares))


if __name__ == "__main__":
    warnings.simplefilter("ignore", metamend.MetamendWarning)
    main(Path(sys.argv[1]))
