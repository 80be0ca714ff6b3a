"""What predictor screening costs in accuracy, on the real 85 x 1,000 table `wide`.

    python benchmarks/screening.py REFERENCE_FOLDER

GSimp is for censored gaps, so it gets a detection limit in every fifth feature instead. ts_lasso
screens only above 1,000 features, and is made to here. So is the network's distance correlation.
"""

import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from cases import load_cases
from metamend.imputers.run import run_method
from metamend.network import correlation
from metamend.network.build import NEIGHBOURS
from metamend.numerics import Array

SETTINGS = {
    "gsimp": ({}, {"screen_above": 1000}),
    "random_forest": ({}, {"screen_above": 1000}),
    "ts_lasso": ({"screen_above": 500}, {}),
}


def neighbours_found(x: Array) -> float:
    """The share of the network's neighbours by distance correlation that its screen finds."""

    def nearest(exact_up_to: float) -> Array:
        with patch.object(correlation, "EXACT_UP_TO", exact_up_to):
            return correlation.correlation_neighbours(x, NEIGHBOURS)["dcor"]

    return float((nearest(np.inf)[:, :, None] == nearest(0)[:, None]).any(axis=2).mean())


def main(folder: str) -> None:
    """Print each method's error with screening over that without."""
    random = next(case for case in load_cases(Path(folder)) if case.name == "wide.mcar")
    low = (random.truth < random.truth.quantile(0.3)) & (np.arange(1000) % 5 == 0)
    rows, columns = np.nonzero(low)
    for method, pair in SETTINGS.items():
        case = replace(random, rows=rows, columns=columns) if method == "gsimp" else random
        screened, full = (case.error(run_method(method, case.x, o, threads=2).values) for o in pair)
        print(f"{method}: {screened:.3f} screened / {full:.3f} in full = {screened / full:.2f}")
    print(f"dcor: {neighbours_found(random.x):.1%} of the neighbours found")


if __name__ == "__main__":
    main(*sys.argv[1:])
