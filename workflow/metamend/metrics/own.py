"""A user's metric: a Python file that defines `metric(truth, imputed, hidden)`, or a function."""

from typing import Any

import pandas as pd

from metamend.imputers.own import call
from metamend.imputers.own.in_process import users_code
from metamend.metrics.comparison import Comparison
from metamend.numerics import Array


def own_metric(c: Comparison, use: Any, **options: Any) -> float:
    """Call it with three samples x features tables: the truth, the imputed one, the scored cells.

    It may also name `seed`, `batch`, `group`, `specimen`, and the intervals' `lower` and `upper`.
    """
    masked = c.masked

    def named(cells: Array | None) -> pd.DataFrame | None:
        if cells is None:
            return None
        return pd.DataFrame(cells, masked.samples.index, masked.features, copy=True)

    offered = call.sheet_arguments(masked.samples)
    offered["seed"] = c.reference.seed
    offered["lower"] = named(c.imputation.lower)
    offered["upper"] = named(c.imputation.upper)
    tables = map(named, (masked.truth, c.imputation.values, masked.hidden))
    with users_code(use), call.surroundings(use, c.reference.seed):
        function = call.find(use, "metric")
        value = function(*tables, **call.asked_for(function, offered) | options)
        return float("nan" if value is None else value)
