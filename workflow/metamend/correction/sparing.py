"""Keep a change that many features share out of a normalisation."""

import numpy as np

from metamend.correction.run import Run
from metamend.numerics import Array

BIWEIGHT, BIWEIGHT_ROUNDS = 3.0, 20
"""In median misses: a feature whose change lies further from the fit has no say in it."""


def sparing_biology(amounts: Array, z: Array, loadings: Array, run: Run) -> Array:
    """Estimate anew the part of the amounts that goes with the design, as RUV-4 does.

    Least squares takes a change that many features share for unwanted. Regressing the features'
    changes on their loadings with Tukey's biweight lets the unchanged majority decide instead
    (Wang, Zhao, Hastie and Owen 2017).

    Args:
        amounts: Injections x factors, by least squares.
        z: Injections x features, standardised, with 0 at the gaps.
        loadings: Factors x features, in the units of z.
        run: Holds the design's terms.
    """
    if run.biology.size == 0:
        return amounts
    known = np.hstack([run.biology, run.terms]) * run.samples[:, None]
    if (
        np.linalg.matrix_rank(known)
        < np.linalg.matrix_rank(known[:, run.biology.shape[1] :]) + run.biology.shape[1]
    ):
        return amounts  # The groups are the batches, and only the QCs can tell the two apart.
    on_biology = np.linalg.pinv(known)[: run.biology.shape[1]]
    changes, fitted = on_biology @ z, on_biology @ amounts
    robust = fitted.copy()
    for term, change in enumerate(changes):
        for _ in range(BIWEIGHT_ROUNDS):
            miss = change - robust[term] @ loadings
            reach = BIWEIGHT * max(np.median(np.abs(miss)), 1e-9)
            weighted = loadings * np.maximum(1 - (miss / reach) ** 2, 0) ** 2
            robust[term] += np.linalg.solve(
                weighted @ loadings.T + np.eye(len(loadings)), weighted @ miss
            )
    return amounts + run.biology @ (robust - fitted)
