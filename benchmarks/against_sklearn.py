"""Our trees and lasso path against scikit-learn's, on the fits that imputation asks for.

python benchmarks/against_sklearn.py
"""

import time
import warnings
from collections.abc import Callable

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LassoCV, LassoLarsCV

from metamend.imputers.lasso_path import cross_validated_lasso
from metamend.imputers.trees import Forest
from metamend.numerics import Array, single_blas, standardise
from synthetic import table

TREES = 100
FOLDS = 10
TARGETS = 8
SIZES = ((40, 200), (400, 200))
Fit = Callable[[int, Array], Array]
"""Predicts a feature at the held-out samples from some others."""


def contenders(z: Array, known: Array, new: Array) -> dict[str, dict[str, Fit]]:
    """Each task's fits, ours first."""
    rows = np.ascontiguousarray(z.T)
    forest = Forest(rows)
    tried = int(np.sqrt(len(rows)))

    def library(model: RandomForestRegressor | LassoCV | LassoLarsCV) -> Fit:
        return lambda j, others: model.fit(z[known][:, others], z[known, j]).predict(
            z[new][:, others]
        )

    return {
        "forest": {
            "ours": lambda j, others: forest.predict(
                rows[j], others, known, new, np.arange(TREES), candidates=tried
            ).mean(axis=0),
            "RandomForestRegressor": library(
                RandomForestRegressor(
                    TREES, max_features=tried, min_samples_split=6, random_state=0
                )
            ),
        },
        "lasso": {
            "ours": lambda j, others: cross_validated_lasso(
                rows, others, known, new, rows[j, known], FOLDS
            ),
            "LassoCV": library(LassoCV(cv=FOLDS)),
            "LassoLarsCV": library(LassoLarsCV(cv=FOLDS)),
        },
    }


def main() -> None:
    """Print each fit's CPU time as a multiple of ours, and its error."""
    warnings.simplefilter("ignore")
    for samples, features in SIZES:
        z = standardise(table(samples, features)[0])[0]
        new, known = np.split(np.arange(samples), [samples // 10])
        others = [np.delete(np.arange(features), j) for j in range(TARGETS)]
        for task, fits in contenders(z, known, new).items():
            seconds = {}
            fits["ours"](0, others[0])
            for name, fit in fits.items():
                with single_blas():
                    start = time.process_time()
                    found = np.column_stack([fit(j, others[j]) for j in range(TARGETS)])
                    seconds[name] = time.process_time() - start
                error = np.sqrt(np.mean((found - z[new, :TARGETS]) ** 2))
                ratio = seconds[name] / seconds["ours"]
                print(
                    f"{features} x {samples}, {task}, {name}: {ratio:.1f} times, error {error:.2f}"
                )


if __name__ == "__main__":
    main()
