"""Every accuracy figure beside the last release's, with what got worse marked.

    python benchmarks/scoreboard.py DATA [PART ...] [--save FILE]

DATA holds data/, reference/ and trials/. Without a part named, all run. At a release, write the new
baseline with --save benchmarks/last_release.tsv.
"""

import argparse
import runpy
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import against_r
import drift
import exports
import findings
import metamend
import real_missing
import verdict
from cases import LARGE, geometric_mean, load_cases
from metamend.imputers.run import run_method
from scored import all_scored, real_gaps, summarise

BASELINE = Path(__file__).with_name("last_release.tsv")
NOISE = 0.01
"""A figure is worse once it is this much further from its ideal; this share, if it is over 1."""
RUNS = 20


class Figure(NamedTuple):
    name: str
    value: float
    ideal: float


def _trials(data: Path, name: str) -> dict[str, Any]:
    sys.path.append(str(data / "trials"))
    return runpy.run_path(str(data / "trials" / f"{name}.py"))


def mend(data: Path) -> Iterator[Figure]:
    """Its error over the best rival's, its intervals, and absent compounds."""
    rows = []
    for case in all_scored(data / "reference", data / "data"):
        imputation = run_method("mend", case.x, metadata=case.metadata)
        rows.append(
            (case.kind, case.error(imputation.values) / case.best_error, case.coverage(imputation))
        )
    for kind, row in summarise(
        pd.DataFrame(rows, columns=["kind", "ratio", "coverage"])
    ).iterrows():
        yield Figure(f"{kind}: ratio", row["ratio"], 0)
        yield Figure(f"{kind}: worst ratio", row["worst"], 0)
        yield Figure(f"{kind}: coverage", row["coverage"], 0.9)
        yield Figure(f"{kind}: least coverage", row["least"], 1)
    gaps = _trials(data, "gaps")
    tables = _trials(data, "tables")
    shares = [
        gaps["absent_compounds"](tables["complete"](tables["shared"](name)), *size)
        for name in ("cohort", "liver")
        for size in ((6, 0.5), (10, 0.5), (20, 0.3), (20, 0.8), (60, 0.5))
    ]
    yield Figure("absent compounds filled low: least share", min(shares), 1)


def floor(data: Path) -> Iterator[Figure]:
    """mend's lean and intervals on real missing values, and the fold changes that rest on them."""
    tables = real_missing.tables(data / "data")
    ideals = {"error": 0, "lean": 0, "coverage": 0.9, "width": 0, "least_coverage": 1}
    for kind, row in real_missing.by_kind(real_missing.imputations(tables)).iterrows():
        yield from (Figure(f"{kind}: {key}", value, ideals[key]) for key, value in row.items())
    for key, value in real_missing.fold_changes(tables).mean().items():
        yield Figure(f"fold changes: {key}", value, 0.95 if key == "coverage" else 1)


def knockouts(data: Path) -> Iterator[Figure]:
    """Compounds that a whole group lacks, as a user's own t-test sees them after mend."""
    tables = _trials(data, "tables")
    studies = [tables["shared"](name) for name in ("cohort", "liver", "bladder")]
    figures = _trials(data, "knockouts")["figures"](studies)
    for (name, by_size), ideal in zip(figures.iterrows(), (1, 1, 0), strict=True):
        for size, value in by_size.items():
            yield Figure(f"groups of {size}, {name}", value, ideal)


def rare(data: Path) -> Iterator[Figure]:
    """Simulated drugs in real tables."""
    tables = _trials(data, "tables")
    completes = [tables["complete"](tables["shared"](n)) for n in ("cohort", "liver", "cachexia")]
    figures = _trials(data, "rare")["figures"](completes)
    for (name, value), ideal in zip(figures.items(), (0, 0, 1, 1), strict=True):
        yield Figure(name, value, ideal)


def ions(data: Path) -> Iterator[Figure]:
    """Families found on half of the samples and checked on the others, and their use to mend."""
    trial = _trials(data, "ions")
    for name in ("liver", "bladder"):
        folder = data / "data/studies" / name
        study = metamend.read_table(folder / "table.csv", folder / "samples.csv")
        found = trial["figures"](study, lambda x, f: metamend.group_ions(x, f)["compound"])
        for key, ideal in (
            ("confirmed", len(study.features)),
            ("confirmed share", 1),
            ("by chance", 0),
        ):
            yield Figure(f"{name}: {key}", found[key], ideal)
        for n in (6, 10, 20):
            yield Figure(
                f"{name}: error with families, {n} samples", trial["small_study"](study, n), 0
            )


def trials(data: Path) -> Iterator[Figure]:
    """Planted differences under faults, with the workflow's defaults."""
    tables = _trials(data, "tables")
    completes = [tables["complete"](tables["shared"](n)) for n in ("cohort", "liver", "cachexia")]
    ideals = {"false share": 0, "found": 1, "size": 1, "covered": 1}
    for name, row in _trials(data, "findings")["figures"](completes, RUNS).iterrows():
        yield from (Figure(f"{name}: {key}", v, ideals[key]) for key, v in row.dropna().items())


def spike_ins(data: Path) -> Iterator[Figure]:
    """Known differences in five real studies, and real tables with nothing to find."""
    for correct in ("none", "auto"):
        found = findings.hits(data / "data", correct)
        yield Figure(f"correct {correct}: true hits", found["true"].sum(), 1000)
        yield Figure(f"correct {correct}: false share", findings.false_share(found), 0)
        yield Figure(f"correct {correct}: AUC", found["auc"].mean(), 1)
    for name, row in found.iterrows():
        yield Figure(f"{name}: true hits", row["true"], 1000)
        yield Figure(f"{name}: false hits", row["false"], 0)
    for name, share in findings.nulls(data / "reference").mean().items():
        ideal = {"coverage": 0.95, "size with gaps": 1}.get(name, 0.05)
        yield Figure(f"random labels: {name}", share, ideal)
    yield Figure("absent from a group of five: found", findings.absent(data / "reference"), 1)
    yield Figure("pooled tests under random labels", findings.pooled_null(data / "reference"), 0.05)


def corrections(data: Path) -> Iterator[Figure]:
    """`auto` against the best peer on real runs, and on planted drift."""
    ratios = drift.peers(data / "data")
    yield from (Figure(f"{name}: over the best peer", ratio, 0) for name, ratio in ratios.items())
    yield Figure("all four runs", geometric_mean(ratios), 0)
    planted = drift.planted(data / "reference")
    for name in ("even", "80:20"):
        yield Figure(f"least share of a change kept, groups {name}", planted[name].min(), 1)
    yield Figure("noise added without drift", planted["noise added"].max(), 0)


def methods(data: Path) -> Iterator[Figure]:
    """Each method's error over that of its R original, on the masked cases."""
    cases = [
        c
        for c in load_cases(data / "reference")
        if c.name not in LARGE and not c.name.endswith(".real")
    ]
    for method in against_r.ORIGINALS:
        ratios = [
            case.error(run_method(method, case.x).values)
            / case.distance(case.answers[method].to_numpy(), case.true_values)
            for case in cases
            if method in case.answers
        ]
        yield Figure(f"{method}: error over R's", geometric_mean(pd.Series(ratios)), 0)


def readers(data: Path) -> Iterator[Figure]:
    """Real exports that are read right and come back with only their gaps changed."""
    yield Figure("share of the exports", np.mean(list(exports.check(data / "data").values())), 1)


def choice(data: Path) -> Iterator[Figure]:
    """The error of the workflow's choice over mend's, on real gaps whose truth it never saw."""
    folder = (data / "data/real_gaps").resolve()
    yield Figure("over mend, at worst", verdict.choices(real_gaps(folder), folder).max(), 0)


PARTS: dict[str, Callable[[Path], Iterator[Figure]]] = {
    part.__name__: part
    for part in (
        *(mend, floor, rare, knockouts, ions, trials, spike_ins),
        *(corrections, methods, readers, choice),
    )
}


def measure(part: str, data: Path) -> pd.DataFrame:
    """One part's figures."""
    warnings.simplefilter("ignore")
    return pd.DataFrame(PARTS[part](data), columns=Figure._fields).assign(part=part)


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--save", type=Path)
    given = parser.parse_args()
    data = given.data.parent if (given.data / "studies").is_dir() else given.data
    parts = given.parts or list(PARTS)
    with ProcessPoolExecutor() as pool:
        now = pd.concat(pool.map(measure, parts, [data] * len(parts))).set_index(["part", "name"])
    before = pd.read_csv(BASELINE, sep="\t", index_col=[0, 1])["value"].reindex(now.index)
    further = (now["value"] - now["ideal"]).abs() - (before - now["ideal"]).abs()
    worse = further > NOISE * before.clip(lower=1)
    print("| Part | Figure | Now | Last release | |\n|---|---|---|---|---|")
    for (part, name), value in now["value"].items():
        cells = [
            "–" if np.isnan(v) else f"{v:.{0 if v > 20 else 3}f}"
            for v in (value, before[part, name])
        ]
        print(f"| {part} | {name} | {' | '.join(cells)} | {'worse' * bool(worse[part, name])} |")
    if given.save:
        now["value"].round(4).to_csv(given.save, sep="\t")


if __name__ == "__main__":
    main()
