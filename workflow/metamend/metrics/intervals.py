"""Whether a method's 90% intervals are honest."""

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison
from metamend.numerics import Array


def _bounds(c: Comparison) -> tuple[Array, Array]:
    if c.imputation.lower is None or c.imputation.upper is None:
        raise NotApplicable("The method gives no intervals.")
    return c.imputation.lower, c.imputation.upper


def coverage90(c: Comparison) -> float:
    """The share of hidden values inside their interval.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    lower, upper = _bounds(c)
    return float(((lower <= c.masked.truth) & (c.masked.truth <= upper))[c.masked.hidden].mean())


def interval_width(c: Comparison) -> float:
    """The intervals' mean width, in feature sd.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    lower, upper = _bounds(c)
    touched = c.reference.touched
    widths = (upper - lower)[:, touched] / c.reference.sd[touched]
    return float(widths[c.masked.hidden[:, touched]].mean())
