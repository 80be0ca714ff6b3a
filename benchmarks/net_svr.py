"""Net-SVR against kNN's error, and against a pair-by-pair baseline in R at the paper's size.

    python benchmarks/net_svr.py REFERENCE_FOLDER

The baseline needs Rscript with energy and e1071. It is timed on 30 features and extrapolated to all
pairs and all features.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from cases import LARGE, load_cases
from metamend.evaluation.workers import warm_up
from metamend.imputers.base import Metadata
from metamend.imputers.run import run_method
from metamend.network.adducts import choose_adducts
from metamend.network.mass_edges import adduct_edges, compound_matches, reacting
from metamend.network.metabolic import from_mummichog
from metamend.numerics import stream
from synthetic import table

SAMPLES = 489
FEATURES = 7033
BASELINE = """
x <- scale(as.matrix(read.csv(file("stdin"), header = FALSE)))
path <- function(a, b) sum(abs(diff(b[order(a)])))
pairs <- combn(ncol(x), 2)
invisible(c(energy::dcor(x[, 1], x[, 2]), e1071::svm(x[, -1], x[, 1])))
network <- system.time(apply(pairs, 2, function(p) {
  a <- x[, p[1]]; b <- x[, p[2]]
  c(cor(a, b), min(path(a, b), path(b, a)), energy::dcor(a, b))
}))[[1]] / ncol(pairs)
fits <- system.time(for (j in 1:ncol(x)) {
  predict(e1071::svm(x[-(1:49), -j], x[-(1:49), j]), x[1:49, -j])
})[[1]] / ncol(x)
cat(network, fits)
"""


def accuracy(folder: Path) -> None:
    """Mean error over the mcar cases, as a share of kNN's."""
    errors = pd.DataFrame(
        {
            case.name: {m: case.error(run_method(m, case.x).values) for m in ("net_svr", "knn")}
            for case in load_cases(folder)
            if case.name.endswith(".mcar")
        }
    )
    for label, part in (("masked", errors.drop(columns=list(LARGE))), ("all", errors)):
        ours, knn = part.mean(axis=1)
        print(f"Net-SVR / kNN over {part.shape[1]} mcar cases ({label}): {ours / knn:.3f}")


def speed() -> None:
    """All five sources of edges and the fits, on a simulated table with simulated peaks."""
    truth, x = table(SAMPLES, FEATURES)
    mz, rt = stream(0, "peaks").uniform([[85], [10]], [[850], [600]], (2, FEATURES))
    warm_up("net_svr")
    wall = time.perf_counter()
    cpu = time.process_time()
    adducts = choose_adducts("positive", None)
    network = from_mummichog().without_currency(100)
    reactions = reacting(compound_matches(mz, network, adducts, 10), network)
    edges = [reactions, adduct_edges(mz, rt, adducts, 10, 100)]
    run_method("net_svr", x, metadata=Metadata(edges=np.vstack(edges)), threads=2)
    wall = time.perf_counter() - wall
    cpu = time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"Ours: {wall:.0f} s on two threads, {cpu:.0f} s of CPU, {peak:.0f} MB")

    subset = pd.DataFrame(truth[:, :30]).to_csv(header=False, index=False)
    output = subprocess.check_output(["Rscript", "-e", BASELINE], input=subset, text=True)
    per_pair, per_fit = map(float, output.split())
    total = per_pair * FEATURES * (FEATURES - 1) / 2 + per_fit * FEATURES
    print(
        f"R: {per_pair * 1000:.1f} ms a pair, {total / 3600:.0f} h: {total / cpu:.0f} times our CPU"
    )


if __name__ == "__main__":
    speed()
    accuracy(Path(sys.argv[1]))
