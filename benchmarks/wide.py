"""Is the error on a subset of a wide table the one that a method has on the whole table?

    python benchmarks/wide.py STUDY_FOLDER ...

The whole table is masked and imputed. Two things can make a subset's error differ from that one:

- `luck`: which features are drawn. These are the 5% and 95% quantiles of the mean error of as many
  subsets as there are replicates by default, over the whole table's.
- `context`: the other features are not masked. This is the error of the same cells then, over their
  error in the whole masked table.

`in_1%` is the share of the squared error that lies in the worst 1% of the features.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import read_table
from metamend.evaluation.imputing import Task
from metamend.evaluation.runner import Runner
from metamend.evaluation.scenarios import make_masked_tables
from metamend.masks.masked_table import MaskedTable
from metamend.network.edges import EdgeRules, Network, edges_from_mass
from metamend.network.metabolic import from_mummichog
from metamend.numerics import Array
from metamend.planning.settings import schema
from metamend.prepare import prepare

DEFAULTS = {
    key: entry.get("default") for key, entry in schema()["$defs"]["settings"]["properties"].items()
}
METHODS = ("knn", "knn_tn", "bpca", "kmi", "median", "mend")
DRAWS = 500


def squared_errors(runner: Runner, masked: MaskedTable) -> Array:
    """Return each feature's sum, in units of its variance."""
    errors = runner.impute(masked, {}).result.values - masked.truth
    return (np.where(masked.hidden, errors, 0.0) ** 2).sum(axis=0) / np.nanvar(masked.truth, axis=0)


def figures(runner: Runner, masked: MaskedTable) -> dict[str, float]:
    """Return the figures of one method on one masked table."""
    rng = np.random.default_rng(0)
    squares = squared_errors(runner, masked)
    cells = masked.hidden.sum(axis=0)
    draws = rng.random((DRAWS, DEFAULTS["replicates"], len(cells))).argsort(axis=-1)
    subsets = np.sort(draws[..., : DEFAULTS["ranking_features"]])
    reported = np.sqrt(squares[subsets].sum(axis=-1) / cells[subsets].sum(axis=-1)).mean(axis=1)
    low, high = np.quantile(reported / np.sqrt(squares.sum() / cells.sum()), [0.05, 0.95])
    alone = sum(squared_errors(runner, masked.only(masked.features[s])).sum() for s in subsets[0])
    return {
        "luck_low": low,
        "luck_high": high,
        "context": np.sqrt(alone / squares[subsets[0]].sum()),
        "in_1%": np.sort(squares)[-(len(squares) // 100) :].sum() / squares.sum(),
    }


def of_study(folder: Path) -> pd.DataFrame:
    """Return a row per mask and method."""
    prepared = prepare(read_table(folder / "table.csv", folder / "samples.csv"))
    edges = edges_from_mass(EdgeRules(), prepared.features, from_mummichog(), False)
    network = Network(edges, EdgeRules(), False)
    rows = {}
    for mask in ("fitted", "lod", "real_pattern"):
        masked = next(make_masked_tables(prepared, {"mask": mask}, [0], 0, mask))
        for method in METHODS:
            runner = Runner(task=Task(use=method, prepared=prepared, network=network))
            rows[mask, method] = figures(runner, masked)
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    table = pd.concat({Path(folder).name: of_study(Path(folder)) for folder in sys.argv[1:]})
    print(table.round(2).to_string())
