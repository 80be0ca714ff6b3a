"""A user's mask: a Python file that defines `mask(table, **options)`, or such a function."""

from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import ConfigError
from metamend.imputers import name_of
from metamend.imputers.own import call
from metamend.imputers.own.in_process import users_code
from metamend.imputers.own.results import in_order
from metamend.masks.source import Source
from metamend.numerics import Array


def own_mask(source: Source, rng: np.random.Generator, *, use: Any, **options: Any) -> Array:
    """Hide the cells that the user's function marks as true.

    Args:
        source: The samples x features table on the working scale, with its real missing values.
        rng: Seeds the function.
        use: The file or the function. It may name `seed`, `batch`, `group` and `specimen`.
        **options: Its other arguments.
    """
    table = pd.DataFrame(source.x, source.samples.index, source.features)
    offered = call.sheet_arguments(source.samples) | {"seed": int(rng.integers(2**31))}
    with users_code(use), call.surroundings(use, offered["seed"]):
        function = call.find(use, "mask")
        result = function(table.copy(), **call.asked_for(function, offered) | options)
        result = call.named_like(result, table)
    hidden = in_order(result, table, name_of(use))
    if not np.isin(hidden, (0, 1)).all():
        raise ConfigError(f"{name_of(use)} must return true or false for every cell of the table.")
    return hidden == 1
