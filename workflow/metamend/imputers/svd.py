"""SVDimpute (Troyanskaya et al. 2001)."""

import numpy as np

from metamend.imputers.base import Context
from metamend.imputers.low_rank import outer_rows, usable_rank
from metamend.numerics import Array, leading_svd, moments, replace_missing
from metamend.options import Count


def svd(x: Array, ctx: Context, *, components: Count = 10) -> Array:
    """Regress each feature's observed cells on the leading singular vectors, until stable.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        components: The rank of the model; lowered, with a note, where the table is too small.

    Reference: Troyanskaya O et al. (2001).
    """
    rank = usable_rank(x, components, ctx)
    mean = moments(x)[0]
    z = replace_missing(x - mean, 0.0)
    columns = np.flatnonzero(np.isnan(x).any(axis=0))
    missing = np.isnan(x[:, columns])
    observed = z[:, columns]
    seen = (~missing).T.astype(float)
    for done in ctx.track(range(1, 101), "rounds"):
        basis = leading_svd(z, rank)[0]
        gram = (seen @ outer_rows(basis)).reshape(-1, rank, rank) + 1e-9 * np.eye(rank)
        slopes = np.linalg.solve(gram, (observed.T @ basis)[:, :, None])[:, :, 0]
        new = np.where(missing, basis @ slopes.T, observed)
        change = np.linalg.norm(new - z[:, columns]) / np.linalg.norm(z)
        z[:, columns] = new
        if done >= 6 and change < 0.01:
            break
    return z + mean
