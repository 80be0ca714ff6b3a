"""Is the error on a subset of a wide table the one that a method has on the whole table?

    python benchmarks/wide.py STUDY_FOLDER ...

It prints the reported error over that with every feature's real missing values left open.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import read_table
from metamend.evaluation.imputing import Task
from metamend.evaluation.predictors import among_all_features
from metamend.evaluation.runner import Runner
from metamend.evaluation.scenarios import make_masked_tables
from metamend.network.edges import EdgeRules, Network, edges_from_mass
from metamend.network.metabolic import from_mummichog
from metamend.planning.settings import schema
from metamend.prepare import prepare

DEFAULTS = schema()["$defs"]["settings"]["properties"]


def ratios(folder: Path) -> pd.DataFrame:
    """Methods x masks, on the same masked cells."""
    prepared = prepare(read_table(folder / "table.csv", folder / "samples.csv"))
    edges = edges_from_mass(EdgeRules(), prepared.features, from_mummichog(), False)
    network = Network(edges, EdgeRules(), False)
    found = {}
    for mask in ("mcar", "lod"):
        settings = {"mask": mask, "features": DEFAULTS["ranking_features"]["default"]}
        masked = next(make_masked_tables(prepared, settings, [0], 0, mask))
        wide = among_all_features(masked, prepared)
        whole = replace(wide, x=np.where(prepared.table.isna() | wide.hidden, np.nan, wide.x))
        own = whole.features.get_indexer(masked.features)
        sd = np.nanstd(masked.truth, axis=0)
        for method in DEFAULTS["methods"]["default"]:
            runner = Runner(task=Task(use=method, prepared=prepared, network=network))
            tables = (
                runner.impute(masked, {}).result.values,
                runner.impute(whole, {}).result.values[:, own],
            )
            reported, true = (
                np.mean(((t - masked.truth) / sd)[masked.hidden] ** 2) for t in tables
            )
            found[method, mask] = np.sqrt(reported / true)
    return pd.Series(found).unstack()


if __name__ == "__main__":
    print(pd.concat({Path(f).name: ratios(Path(f)) for f in sys.argv[1:]}, axis=1).round(3))
