"""What predictor screening costs in accuracy, on the real 85 x 1,000 table `wide`.

    python benchmarks/screening.py REFERENCE_FOLDER

GSimp is for censored gaps, so it gets a detection limit in every fifth feature instead. ts_lasso
screens only above 1,000 features, and is made to here.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from cases import load_cases
from metamend.imputers.run import run_method

SETTINGS = {
    "gsimp": ({}, {"screen_above": 1000}),
    "random_forest": ({}, {"screen_above": 1000}),
    "ts_lasso": ({"screen_above": 500}, {}),
}


def main(folder: str) -> None:
    """Print each method's error with screening over that without."""
    random = next(case for case in load_cases(Path(folder)) if case.name == "wide.mcar")
    low = (random.truth < random.truth.quantile(0.3)) & (np.arange(1000) % 5 == 0)
    rows, columns = np.nonzero(low)
    for method, pair in SETTINGS.items():
        case = replace(random, rows=rows, columns=columns) if method == "gsimp" else random
        screened, full = (case.error(run_method(method, case.x, o, threads=2).values) for o in pair)
        print(f"{method}: {screened:.3f} screened / {full:.3f} in full = {screened / full:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
