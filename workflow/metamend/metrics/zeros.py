"""Whether true zeros, the missing values that all of a specimen's injections share, are
recognised."""

import numpy as np

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison
from metamend.numerics import Array


def _true_and_called(c: Comparison) -> tuple[Array, Array]:
    true = c.masked.true_zeros
    if true is None:
        raise NotApplicable("Only technical replicates show which missing values are true zeros.")
    return true, np.zeros_like(
        true
    ) if c.imputation.zeros is None else c.imputation.zeros & np.isnan(c.masked.x)


def zero_recall(c: Comparison) -> float:
    """The share of true zeros that the method leaves at zero.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Xue's thesis.
    """
    true, called = _true_and_called(c)
    if not true.any():
        raise NotApplicable("No value is missing from all injections of a specimen.")
    return float(called[true].mean())


def zero_fdr(c: Comparison) -> float:
    """The share of the method's zeros that another injection contradicts.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Xue's thesis.
    """
    true, called = _true_and_called(c)
    if not called.any():
        raise NotApplicable("The method imputes no zero.")
    return float((~true[called]).mean())
