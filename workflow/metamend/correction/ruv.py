"""Remove the variation that QCs and replicates show, as RUV-III does (Molania et al. 2019)."""

import numpy as np

from metamend.correction.run import Factors, Run
from metamend.correction.sparing import sparing_biology
from metamend.errors import NotApplicable
from metamend.numerics import Array, leading_svd, moments, replace_missing

MOST_FACTORS = 10
FEWEST_DF = 4
FEATURES_PER_FACTOR = 10
"""Each injection's factors are estimated from its features, so these must far outnumber them."""
BIOLOGICAL_FACTORS = 10
WHITENING = 0.05
"""How far the samples' own main directions are discounted. At 1 that would discount the unwanted
ones too, since samples have both. benchmarks/drift.py chooses it with each source left out."""


def ruv(x: Array, run: Run) -> Factors:
    """Differences between injections of one material are unwanted; so are their directions.

    An injection's amount of each is read off the features in which samples differ least.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.

    Reference: Molania R, Gagnon-Bartsch JA, Dobrovic A, Speed TP (2019).
    """
    material = np.where(run.qcs, run.specimen.max() + 1, run.specimen)
    members = (np.unique(material[material >= 0])[:, None] == material) * 1.0
    rows = material >= 0
    df = int((material >= 0).sum()) - len(members)
    if df < FEWEST_DF:
        raise NotApplicable(f"it needs at least {FEWEST_DF + 1} QCs, or as many replicates")
    if x.shape[1] < FEATURES_PER_FACTOR:
        raise NotApplicable(f"it needs at least {FEATURES_PER_FACTOR} features")
    means = members @ replace_missing(x, 0.0) / np.maximum(members @ ~np.isnan(x), 1)
    unwanted = replace_missing(x - members.T @ means, 0.0)[rows]
    noise = np.sqrt((unwanted**2).sum(axis=0) / df)
    noise = np.hypot(noise, np.median(noise)) + 1e-9
    count = min(MOST_FACTORS, df // 2, x.shape[1] // FEATURES_PER_FACTOR)
    vectors, squares = leading_svd(unwanted / noise, count)
    rest = squares[count:df].mean()
    loadings = (
        vectors.T
        @ unwanted
        / np.sqrt(df)
        * np.sqrt(np.maximum(1 - rest / (squares[:count, None] + 1e-12), 0))
    )

    mean, sd = moments(x[run.samples])
    # Samples differ in many correlated ways. Whitening by their covariance keeps those out.
    spread = np.hypot(sd, noise)
    z = replace_missing(x - mean, 0.0) / spread * (sd > 0)
    basis, values = leading_svd(z[run.samples].T, min(BIOLOGICAL_FACTORS, run.samples.sum() // 3))
    values = values[: basis.shape[1]] / run.samples.sum()
    scaled = loadings / spread
    whitened = scaled - (scaled @ basis * (WHITENING * values / (WHITENING * values + 1))) @ basis.T
    estimator = np.linalg.solve(whitened @ scaled.T + np.eye(count), whitened).T
    amounts = sparing_biology(z @ estimator, z, estimator, scaled, run)
    return Factors(-amounts @ loadings, fitted=amounts)
