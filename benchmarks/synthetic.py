"""Simulated tables of any size, for timing."""

import numpy as np

from metamend.numerics import Array, stream


def table(samples: int, features: int) -> tuple[Array, Array]:
    """Log intensities with 30 factors and clusters of about four features, and the same with gaps.

    About 10% of the cells are gaps, half under a soft limit and half at random, in every feature.
    """
    rng = stream(0, "benchmark", samples, features)
    z = rng.standard_normal((samples, 30)) @ rng.standard_normal((30, features)) / 8
    clusters = rng.standard_normal((samples, features // 4))
    z += 0.6 * clusters[:, rng.integers(features // 4, size=features)]
    z += 0.4 * rng.standard_normal(z.shape)
    noisy = z + 0.5 * rng.standard_normal(z.shape)
    gaps = (noisy < np.quantile(noisy, 0.05)) | (rng.random(z.shape) < 0.053)
    truth = z + rng.uniform(10, 18, features)
    return truth, np.where(gaps, np.nan, truth)
