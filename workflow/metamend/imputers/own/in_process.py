"""Run a user's Python code here, and say where it went wrong."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from metamend.errors import ImputationError, NotApplicable
from metamend.imputers import Use, name_of
from metamend.imputers.cost import measured
from metamend.imputers.own import call


@contextmanager
def users_code(use: Use) -> Iterator[None]:
    """Turn whatever it raises into an error of ours that names the line."""
    try:
        yield
    except (MemoryError, NotApplicable):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if name_of(use) in (frame.filename, frame.name)]
        place = f"{name_of(use)}, line {lines[-1]}" if lines else name_of(use)
        raise ImputationError(f"{place}: {type(error).__name__}: {error}") from error


def in_this_process(
    use: Use,
    table: pd.DataFrame,
    options: dict[str, Any],
    offered: dict[str, Any],
    own_process: bool,
) -> call.Returned:
    """Call the method. `own_process` says whether its memory can be measured."""
    with users_code(use):
        return call.call(use, table, options, offered, measured(own_process))
