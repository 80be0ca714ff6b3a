"""SERRF (Fan et al. 2019): predict each feature's error from correlated features, by a forest."""

import numpy as np

from metamend.correction.run import Factors, Run, without_wild_qcs
from metamend.errors import NotApplicable, counted
from metamend.imputers.trees import Forest
from metamend.numerics import (
    Array,
    moments,
    replace_missing,
    row_medians,
    smallest,
    standardise,
    stream,
)

PREDICTORS = 10
TREES = 30
"""The paper's ten predictors. Its 500 trees change the result little, at many times the cost."""
FEWEST_QCS = 5


def serrf(x: Array, run: Run) -> Factors:
    """Per batch, a forest learns from the QCs; then the batches are centred on their QCs.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.

    Reference: Fan S et al. (2019).
    """
    if x.shape[1] < 2 or not ((run.batches & run.qcs).sum(axis=1) >= FEWEST_QCS).any():
        raise NotApplicable(f"it needs two features, and {FEWEST_QCS} QCs in a batch")
    x = without_wild_qcs(x, run)
    centred = x - row_medians(x[run.qcs].T)
    error = np.zeros(x.shape)
    rng = stream(run.seed, "serrf")
    short = 0
    for members in run.batches:
        qcs = members & run.qcs
        samples = members & run.samples
        error[members] = row_medians(centred[qcs].T)
        if qcs.sum() >= FEWEST_QCS and samples.sum() > 1:
            error[members] += _forests(x[members], run.qcs[members], run.samples[members], rng)
        else:
            short += samples.any()
    if short:
        run.note(f"SERRF only centred {counted(int(short), 'batch')} with under {FEWEST_QCS} QCs.")
    return Factors(-error)


def _forests(x: Array, qcs: Array, samples: Array, rng: np.random.Generator) -> Array:
    """QCs and samples are each scaled on their own, as the forest sees only the QCs' range."""
    z = np.empty(x.shape)
    z[:] = replace_missing((x - standardise(x[qcs])[1]) / standardise(x[qcs])[2], 0.0)
    (_, sd) = moments(x[qcs])
    z[samples] = replace_missing(standardise(x[samples])[0], 0.0)
    forest = Forest(np.ascontiguousarray(z.T))
    error = np.zeros(x.shape)
    everyone = np.arange(len(x))
    count = min(PREDICTORS, x.shape[1] - 1)
    of_qcs = z[qcs] / np.sqrt(qcs.sum())
    of_samples = z[samples] / np.sqrt(samples.sum())
    for j in range(x.shape[1]):
        known = np.flatnonzero(qcs & ~np.isnan(x[:, j]))
        if len(known) >= FEWEST_QCS:
            likeness = np.minimum(of_qcs[:, j] @ of_qcs, of_samples[:, j] @ of_samples)
            likeness[j] = -np.inf
            predictors = smallest(-likeness[None], count)[0]
            seeds = rng.integers(2**63, size=TREES)
            grown = forest.predict(
                z[:, j].copy(), predictors, known, everyone, seeds, candidates=max(count // 3, 1)
            )
            error[:, j] = grown.mean(axis=0) * sd[j]
    return error
