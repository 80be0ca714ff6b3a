"""The reference cases: true tables, their gaps, and what the R packages returned."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from metamend.numerics import Array

LARGE = ("cohort.mcar", "wide.mcar")


@dataclass
class Case:
    """One table with gaps. `answers` has a row per gap and a column per R method."""

    name: str
    truth: pd.DataFrame
    rows: Array
    columns: Array
    answers: pd.DataFrame
    batch: Array | None

    @property
    def x(self) -> Array:
        """The input: the truth with the gaps blanked."""
        x = self.truth.to_numpy(copy=True)
        x[self.rows, self.columns] = np.nan
        return np.ascontiguousarray(x)

    @property
    def true_values(self) -> Array:
        """The truth at each gap; NaN where it is unknown."""
        return self.truth.to_numpy()[self.rows, self.columns]

    def distance(self, a: Array, b: Array) -> float:
        """Root mean square difference between two sets of gap values, in true feature sd."""
        sd = self.truth.std(ddof=0).to_numpy()[self.columns]
        return float(np.sqrt(np.nanmean(((a - b) / sd) ** 2)))

    def error(self, imputed: Array) -> float:
        """The error of a filled table."""
        return self.distance(imputed[self.rows, self.columns], self.true_values)


def load_cases(folder: Path) -> list[Case]:
    """Every case in a reference folder."""
    cases = []
    for path in sorted(folder.glob("*.*.csv.gz")):
        study, gaps = path.name.split(".")[:2]
        if gaps == "truth":
            continue
        truth = pd.read_csv(folder / f"{study}.truth.csv.gz", index_col=0)
        truth.index = truth.index.astype(str)
        answers = pd.read_csv(path, dtype={"sample": str, "feature": str})
        rows = truth.index.get_indexer(answers.pop("sample"))
        columns = truth.columns.get_indexer(answers.pop("feature"))
        batch = None
        sheet = folder / f"{study}.samples.csv"
        if sheet.exists():
            batch = pd.factorize(pd.read_csv(sheet, index_col=0)["batch"].loc[truth.index])[0]
        cases.append(Case(f"{study}.{gaps}", truth, rows, columns, answers, batch))
    return cases


def geometric_mean(values: pd.Series) -> float:
    """The geometric mean."""
    return float(np.exp(np.log(values).mean()))
