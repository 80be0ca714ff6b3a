"""mend on cases that played no part in shaping its values. They did help to size its intervals.

    python benchmarks/held_out.py STUDIES_FOLDER

The gaps follow the reference cases' recipes, on other tables. Our own versions of the R methods
stand in for them as the rivals.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cases import Case
from mend import accuracy
from metamend import read_table
from metamend.imputers.run import run_method
from metamend.masks.replicate import replicate
from metamend.numerics import Array, stream
from metamend.prepare import prepare
from metamend.prepare.prepared import Prepared, labels

RIVALS = (
    *("knn", "bpca", "ppca", "svd", "lls", "em_pca", "random_forest", "ts_lasso", "gsimp"),
    *("knn_tn", "qrilc", "kmi"),
)


def prepared(folder: Path) -> Prepared:
    """A study in natural logs, with up to 40% gaps a feature."""
    sheet = folder / "samples.csv"
    study = read_table(folder / "table.csv", sheet if sheet.exists() else None)
    return prepare(
        study, transform="log" if study.reading.scale == "linear" else "none", max_missing=0.4
    )


def gaps_in(x: Array, recipe: str, rng: np.random.Generator) -> Array:
    """One of the four recipes, in 60% of the features."""
    p = x.shape[1]
    level = x + (recipe == "soft") * x.std(axis=0) * rng.standard_normal(x.shape)
    rank = pd.DataFrame(level).rank(pct=True).to_numpy()
    low, high = {"lod": (0.1, 0.48), "mixed": (0, 0.25), "soft": (0.05, 0.35)}.get(recipe, (0, 0))
    chance = {"mcar": rng.uniform(0.05, 0.35, p), "mixed": 0.1}.get(recipe, 0)
    gaps = (rank <= rng.uniform(low, high, p)) | (rng.random(x.shape) < chance)
    return gaps & (rng.permutation(p) < 0.6 * p)


def case_of(name: str, truth: Array, gaps: Array, batch: Array | None = None) -> Case:
    """A case with the rivals' answers."""
    x = np.where(gaps, np.nan, truth)
    answers = pd.DataFrame({m: run_method(m, x, threads=2).values[gaps] for m in RIVALS})
    return Case(name, pd.DataFrame(truth), *np.nonzero(gaps), answers, batch)


def held_out(studies: Path) -> Iterator[Case]:
    """Masked cuts of complete features, then real gaps of each specimen's last injection."""
    tables = {name: prepared(studies / name) for name in ("treated", "bladder", "copd", "spike_in")}
    for name in ("treated", "bladder", "copd"):
        rng = stream(0, "held out", name)
        x = rng.permutation(tables[name].table.dropna(axis=1).to_numpy(), axis=1)[:, :100]
        for recipe in ("mcar", "lod", "mixed", "soft"):
            yield case_of(f"{name}.{recipe}", x, gaps_in(x, recipe, rng))
    for name in ("bladder", "copd", "spike_in"):
        trial = replicate(tables[name])[-1]
        usable = np.flatnonzero(np.isnan(trial.x).mean(axis=0) <= 0.5)
        kept = stream(0, "held out", name).permutation(usable)[:300]
        batch = labels(trial.samples, "batch")
        yield case_of(f"{name}.real", trial.truth[:, kept], np.isnan(trial.x)[:, kept], batch)


if __name__ == "__main__":
    accuracy(list(held_out(Path(sys.argv[1]))))
