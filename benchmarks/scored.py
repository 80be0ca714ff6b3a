"""Every table on which mend is scored: its gaps, their truth, and the best rival's error."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cases import LARGE, load_cases
from metamend import read_table
from metamend.imputers.base import Imputation, Metadata
from metamend.imputers.run import run_method
from metamend.numerics import Array, stream

COMPLETE = ("small", "breast", "cachexia", "diabetes", "liver")
WITH_GAPS = ("cohort", "bladder", "liver", "spike_in")
SMALL_SIZES = (6, 10, 20)


@dataclass
class Scored:
    """One table. `truth` is NaN except at the gaps that have one; errors are in units of `sd`."""

    name: str
    kind: str
    source: str
    x: Array
    truth: Array
    sd: Array
    metadata: Metadata
    best_error: float = np.nan

    def error(self, imputed: Array) -> float:
        """The root mean square error of a filled table."""
        return float(np.sqrt(np.nanmean(((imputed - self.truth) / self.sd) ** 2)))

    def coverage(self, imputation: Imputation) -> float:
        """The share of the truths that the intervals hold."""
        inside = (imputation.lower <= self.truth) & (self.truth <= imputation.upper)
        return float(inside[~np.isnan(self.truth)].mean())


def real_gaps(folder: Path) -> list[Scored]:
    """The studies whose real gaps have an independent value."""
    found = []
    for name, row in pd.read_csv(folder / "index.tsv", sep="\t", index_col=0).iterrows():
        files = ("table.csv.gz", "truth.csv.gz", "samples.csv")
        table, truth, sheet = (pd.read_csv(folder / name / file, index_col=0) for file in files)
        x = np.log(table)
        truth = np.log(truth).reindex_like(table).where(table.isna())
        metadata = Metadata(
            **{k: pd.factorize(sheet[k])[0] for k in ("batch", "specimen") if k in sheet}
        )
        if row["kind"] == "under_lod":
            metadata.below_limit = x.isna().to_numpy()
        arrays = (x.to_numpy(), truth.to_numpy(), x.std().to_numpy())
        found.append(Scored(name, "real gaps", row["repo"], *arrays, metadata, row["best_error"]))
    return found


def references(folder: Path) -> list[Scored]:
    """The cases that the R packages answered."""
    found = []
    for case in (case for case in load_cases(folder) if case.name not in LARGE):
        rivals = [case.distance(case.answers[m].to_numpy(), case.true_values) for m in case.answers]
        rivals += [case.error(run_method(m, case.x).values) for m in ("min", "half_min")]
        kind = "older real gaps" if case.name.endswith(".real") else "masked"
        arrays = (
            case.x,
            np.where(np.isnan(case.x), case.truth, np.nan),
            case.truth.std(ddof=0).to_numpy(),
        )
        found.append(
            Scored(
                case.name,
                kind,
                case.name.split(".")[0],
                *arrays,
                Metadata(batch=case.batch),
                min(rivals),
            )
        )
    return found


def cut(folder: Path, study: str, samples: int, rng: np.random.Generator) -> Array:
    """Some samples of a complete table, without the features that are mostly ties."""
    table = pd.read_csv(folder / f"{study}.truth.csv.gz", index_col=0).to_numpy()
    table = table[rng.permutation(len(table))[:samples]]
    return table[:, [len(set(column)) > 0.6 * len(table) for column in table.T]]


def small_studies(folder: Path) -> list[Scored]:
    """Complete tables cut to a few samples, with the lowest fifth hidden in half the features."""
    found = []
    for study in COMPLETE:
        for samples in SMALL_SIZES:
            rng = stream(0, study, samples)
            table = cut(folder, study, samples, rng)
            hidden = table.argsort(axis=0).argsort(axis=0) < round(samples / 5)
            hidden &= rng.permutation(table.shape[1]) % 2 == 0
            x = np.where(hidden, np.nan, table)
            truth = np.where(hidden, table, np.nan)
            case = Scored(
                f"{study}.{samples}",
                "small studies",
                study,
                x,
                truth,
                table.std(axis=0),
                Metadata(),
            )
            rivals = ("min", "half_min", "qrilc", "gsimp")
            case.best_error = min(case.error(run_method(m, x).values) for m in rivals)
            found.append(case)
    return found


def table_alone(cases: list[Scored]) -> list[Scored]:
    """The same real gaps, without batches, replicates or marks."""
    return [replace(case, kind="real gaps, table alone", metadata=Metadata()) for case in cases]


def moved_patterns(folder: Path) -> list[Scored]:
    """Jin's mask: real gap patterns copied onto well-observed features, to 10% of the cells."""
    found = []
    for name in WITH_GAPS:
        sheet = folder / name / "samples.csv"
        rng = np.random.default_rng(0)
        study = read_table(folder / name / "table.csv", sheet if sheet.exists() else None)
        logs = np.log(study.intensities[study.samples["type"] == "sample"])
        patterns = logs.isna().to_numpy().T
        patterns = patterns[patterns.any(axis=1) & ~patterns.all(axis=1)]
        table = logs.loc[:, (logs.isna().mean() <= 0.2) & (logs.std() > 0)].to_numpy()
        table = table[:, np.sort(rng.permutation(table.shape[1])[:400])]
        seen = ~np.isnan(table)
        left = seen.copy()
        while (seen & ~left).mean() < 0.1:
            j = rng.integers(table.shape[1])
            after = left[:, j] & ~patterns[rng.integers(len(patterns))]
            if after.sum() >= 5:
                left[:, j] = after
        x = np.where(left, table, np.nan)
        truth = np.where(left, np.nan, table)
        sd = np.nanstd(table, axis=0, ddof=1)
        case = Scored(name, "real_pattern", name, x, truth, sd, Metadata())
        rivals = ("bpca", "knn_tn", "net_svr")
        case.best_error = min(case.error(run_method(m, x).values) for m in rivals)
        found.append(case)
    return found


def all_scored(reference: Path, data: Path) -> list[Scored]:
    """Every kind."""
    real = real_gaps(data / "real_gaps")
    masked = references(reference)
    return [
        *real,
        *table_alone(real),
        *moved_patterns(data / "studies"),
        *masked,
        *small_studies(reference),
    ]


def summarise(found: pd.DataFrame) -> pd.DataFrame:
    """Per kind of case: the geometric mean and worst `ratio`, and the mean and least `coverage`."""
    return found.groupby("kind").agg(
        cases=("ratio", "size"),
        ratio=("ratio", lambda ratios: np.exp(np.log(ratios).mean())),
        worst=("ratio", "max"),
        coverage=("coverage", "mean"),
        least=("coverage", "min"),
    )
