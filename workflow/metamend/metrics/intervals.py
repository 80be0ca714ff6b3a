"""Whether a method's 90% intervals are honest."""

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison
from metamend.numerics import Array


def _bounds(c: Comparison) -> tuple[Array, Array]:
    if c.fill.lower is None or c.fill.upper is None:
        raise NotApplicable("The method gives no intervals.")
    return c.fill.lower, c.fill.upper


def coverage90(c: Comparison) -> float:
    """The share of hidden values inside their interval.

    Args:
        c: One method's fill of a trial, beside the truth, on the working scale.
    """
    lower, upper = _bounds(c)
    return float(((lower <= c.trial.truth) & (c.trial.truth <= upper))[c.trial.hidden].mean())


def interval_width(c: Comparison) -> float:
    """The intervals' mean width, in true feature sd.

    Args:
        c: One method's fill of a trial, beside the truth, on the working scale.
    """
    lower, upper = _bounds(c)
    touched = c.reference.touched
    widths = (upper - lower)[:, touched] / c.reference.sd[touched]
    return float(widths[c.trial.hidden[:, touched]].mean())
