"""Corrections on real runs with repeated specimens, and on planted drift.

    python benchmarks/drift.py DATA

The scoreboard has these figures. Run alone, it chooses RUV's constant with each source left out.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import metamend
from cases import geometric_mean
from metamend.correction import ruv
from metamend.numerics import Array, stream
from scored import cut

WHITENINGS = (0.0, 0.01, 0.05, 0.2)


def repeatability(x: pd.DataFrame, sheet: pd.DataFrame) -> float:
    """The median over features of the sd within repeated specimens, over their total sd."""
    rows = (
        (sheet["type"] == "sample")
        & sheet["specimen"].notna()
        & sheet["specimen"].duplicated(keep=False)
    )
    groups = x[rows].groupby(sheet["specimen"][rows])
    within = ((x[rows] - groups.transform("mean")) ** 2).sum() / (groups.count() - 1).clip(
        lower=0
    ).sum()
    return float(np.sqrt(within / x[rows].var()).median())


def peers(data: Path) -> pd.Series:
    """The score of `auto` over that of each case's best peer."""
    folder = data / "drift"
    ratios = {}
    best = pd.read_csv(folder / "peers.tsv", sep="\t", index_col=0).min()
    for name in pd.read_csv(folder / "index.tsv", sep="\t", index_col=0).index:
        x, sheet = (
            pd.read_csv(folder / name / f, index_col=0) for f in ("table.csv.gz", "samples.csv")
        )
        corrected = metamend.correct(np.log(x), sheet[["type", "batch", "order"]])
        ratios[name] = repeatability(corrected, sheet) / best[name]
    return pd.Series(ratios)


def main(data: Path) -> None:
    """Each case under the constant that the other sources choose."""
    source = pd.read_csv(data / "drift/index.tsv", sep="\t", index_col=0)["repo"]
    ratios = pd.DataFrame()
    for ruv.WHITENING in WHITENINGS:
        ratios[ruv.WHITENING] = peers(data)
    chosen = {
        name: ratios[source != source[name]].apply(geometric_mean).idxmin() for name in source.index
    }
    ratios["left out"] = [ratios.at[name, value] for name, value in chosen.items()]
    print(pd.concat([ratios, ratios.agg([geometric_mean])]).round(3))


def with_run(x: Array, rng: np.random.Generator) -> tuple[Array, Array, pd.DataFrame]:
    """A QC after every seventh sample in two batches: the table, a drift for it, and the sheet."""
    count = len(x) + len(x) // 7 + 1
    order = np.arange(count)
    sd = x.std(axis=0)
    qc = np.isin(order, order[::8][: count - len(x)])
    batch = order >= count // 2
    whole = x.mean(axis=0) + rng.normal(0, 0.2, (count, x.shape[1])) * sd
    whole[~qc] = x
    shapes = np.column_stack([batch, order % (count // 2) / count * 4, np.sin(order / 15)])
    sheet = pd.DataFrame({"type": np.where(qc, "qc", "sample"), "batch": batch, "order": order})
    return whole, shapes @ rng.normal(0, 0.7, (3, x.shape[1])) * sd, sheet


def planted(reference: Path) -> pd.DataFrame:
    """The share of planted fold changes that comes back, and the noise added without drift."""
    rows = {}
    for study in ("cohort", "cachexia", "diabetes", "liver", "wide"):
        rng = stream(0, "planted", study)
        clean, drift, sheet = with_run(cut(reference, study, 160, rng), rng)
        samples = (sheet["type"] == "sample").to_numpy()
        changed = np.arange(clean.shape[1]) % 5 == 0
        change = changed * rng.choice([-1, 1], len(changed)) * clean[samples].std(axis=0)
        row = {}
        for name, case in (
            ("even", rng.random(len(clean)) < 0.5),
            ("80:20", sheet["batch"] ^ (rng.random(len(clean)) < 0.2)),
        ):
            known = sheet.assign(group=np.where(case, "b", "a"))
            biology = np.outer(case & samples, change)
            fits = (
                metamend.correct(pd.DataFrame(clean + drift + biology), known),
                pd.DataFrame(clean),
            )
            after, before = (f[samples].groupby(known["group"]).mean().diff().iloc[1] for f in fits)
            row[name] = np.mean((after - before)[changed] / change[changed])
        moved = metamend.correct(pd.DataFrame(clean), sheet) - clean
        rows[study] = row | {
            "noise added": (moved[samples].std() / clean[samples].std(axis=0)).median()
        }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    main(Path(sys.argv[1]))
