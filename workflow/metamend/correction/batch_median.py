"""Centre each batch on the median of its study samples."""

import numpy as np

from metamend.correction.run import Factors, Run
from metamend.numerics import Array, moments, row_medians
from metamend.numerics.linear import least_squares


def batch_median(x: Array, run: Run) -> Factors:
    """The medians are taken without the groups' differences, which a batch's mix would carry in.

    Args:
        x: Injections x features in natural logs, with NaN where missing.
        run: Each injection's type, batch and place, and the terms to leave alone.
    """
    run.need_batches()
    batches = run.batches
    centred = x - moments(x[run.samples])[0]
    design = np.hstack([run.biology, batches.T])
    effects = least_squares(design, centred, ~np.isnan(x) * run.samples[:, None] * 1.0)
    centred = centred - run.biology @ effects[: run.biology.shape[1]]
    centred -= row_medians(centred[run.samples].T)
    levels = np.array([row_medians(centred[members & run.samples].T) for members in batches])
    return Factors(-levels[run.batch], fitted=batches.T * 1.0)
