"""Keep a change that many features share out of a normalisation."""

import numpy as np

from metamend.correction.run import Run
from metamend.numerics import Array

BIWEIGHT = 3.0
BIWEIGHT_ROUNDS = 50
"""In median misses: a feature whose change lies further from the fit has no say in it."""


def sparing_biology(amounts: Array, z: Array, estimator: Array, loadings: Array, run: Run) -> Array:
    """Each injection's amounts of the factors; the design's part of them robustly, as in RUV-4.

    Least squares takes a change that many features share for unwanted. Regressing the features'
    changes on their loadings with Tukey's biweight lets the unchanged majority decide instead
    (Wang, Zhao, Hastie and Owen 2017).

    Args:
        amounts: Injections x factors, as first estimated.
        z: Injections x features, standardised, with 0 at the missing values.
        estimator: Features x factors. It turns a row of z into amounts by least squares.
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
    changes = on_biology @ z
    fitted = on_biology @ amounts
    robust = fitted.copy()
    for term, change in enumerate(changes):
        for _ in range(BIWEIGHT_ROUNDS):
            miss = change - robust[term] @ loadings
            reach = BIWEIGHT * max(np.median(np.abs(miss)), 1e-9)
            weight = np.maximum(1 - (miss / reach) ** 2, 0) ** 2
            robust[term] = (change - (1 - weight) * miss) @ estimator
    return amounts + run.biology @ (robust - fitted)
