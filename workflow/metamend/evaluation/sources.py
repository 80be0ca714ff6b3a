"""Read or simulate a dataset, for its job and for the checks before it."""

from typing import Any

from metamend.numerics import stream
from metamend.options import load
from metamend.readers import read_table
from metamend.simulators import SIMULATORS
from metamend.study import Study


def obtain_study(
    table: Any = None, simulate: dict[str, Any] | None = None, seed: int = 0, **reading: Any
) -> Study:
    """The study that a dataset's config describes."""
    if simulate is None:
        return read_table(table, **reading)
    options = dict(simulate)
    return load(SIMULATORS[options.pop("model")])(stream(seed, "simulate"), None, **options)
