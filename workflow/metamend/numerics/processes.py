"""Spread work that holds Python's lock over forked processes."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from metamend.paths import START_METHOD

T = TypeVar("T")
R = TypeVar("R")

_inherited: dict[str, Any] = {}


def _call(number: int) -> Any:
    return _inherited["function"](_inherited["items"][number])


def forked_map(function: Callable[[T], R], items: Sequence[T], processes: int) -> list[R]:
    """Map in order. The children inherit the function and the items, so neither is pickled.

    Where nothing can be forked, starting Python anew would cost more than it saves.
    """
    processes = min(processes, len(items))
    if processes <= 1 or START_METHOD != "fork":
        return list(map(function, items))
    _inherited.update(function=function, items=items)
    try:
        with ProcessPoolExecutor(processes, multiprocessing.get_context("fork")) as pool:
            return list(pool.map(_call, range(len(items))))
    finally:
        _inherited.clear()
