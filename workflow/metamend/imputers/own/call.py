"""Call a user's Python method.

As a program, it does so in the method's own conda environment. So it needs only numpy and pandas.
"""

import importlib
import importlib.util
import inspect
import json
import random
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def find(use: str) -> Callable[..., Any]:
    """The function `impute` of a file, or the class of a dotted name."""
    if use.lower().endswith(".py"):
        spec = importlib.util.spec_from_file_location("metamend_own_method", use)
        if spec is None or spec.loader is None:
            raise ImportError(f"{use} cannot be imported")
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        # Not the loader, whose cache would miss an edit of equal length within one second.
        exec(compile(Path(use).read_bytes(), use, "exec"), vars(module))
        return module.impute
    package, name = use.rsplit(".", 1)
    if use == "sklearn.impute.IterativeImputer":
        importlib.import_module("sklearn.experimental.enable_iterative_imputer")
    return getattr(importlib.import_module(package), name)


@contextmanager
def _prepared(use: str, seed: int) -> Iterator[None]:
    """Seed the global generators, and let a file import its neighbours. Both are undone after."""
    python = random.getstate()
    numpy = np.random.get_state()
    path = list(sys.path)
    random.seed(seed)
    np.random.seed(seed)
    if use.lower().endswith(".py"):
        sys.path.insert(0, str(Path(use).resolve().parent))
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)
        sys.path[:] = path


def call(use: str, table: pd.DataFrame, options: dict[str, Any], seed: int) -> tuple[Any, float]:
    """What the method returns, and its seconds without the imports."""
    with _prepared(use, seed):
        method = find(use)
        start = time.perf_counter()
        takes = inspect.signature(method).parameters
        options = {name: seed for name in ("seed", "random_state") if name in takes} | options
        if use.lower().endswith(".py"):
            result = method(table, **options)
        else:
            result = method(**options).fit_transform(table)
    return result, time.perf_counter() - start


def write_exchange(path: Path, table: pd.DataFrame, seconds: float = 0.0) -> None:
    """The layout that call.R shares: the shape, seconds, values by column, and then the names."""
    numbers = np.r_[table.shape, seconds, table.to_numpy(dtype=float).ravel("F")].astype("<f8")
    names = "".join(f"{name}\0" for name in (*table.index, *table.columns))
    path.write_bytes(numbers.tobytes() + names.encode())


def read_exchange(path: Path) -> tuple[pd.DataFrame, float]:
    """The table and the seconds."""
    data = path.read_bytes()
    rows, columns, seconds = np.frombuffer(data, "<f8", 3)
    shape = int(rows), int(columns)
    values = np.frombuffer(data, "<f8", shape[0] * shape[1], 24).reshape(shape, order="F")
    names = data[24 + values.nbytes :].decode().split("\0")[:-1]
    return pd.DataFrame(values.copy(), names[: shape[0]], names[shape[0] :]), float(seconds)


def named_like(result: Any, table: pd.DataFrame) -> pd.DataFrame:
    """A result as a table. An array of the right shape has no names, and gets the table's."""
    if isinstance(result, pd.DataFrame):
        return result
    if np.ndim(result) != 2:
        raise TypeError(f"it returned {type(result).__name__}, where a table is needed")
    if np.shape(result) != table.shape:
        return pd.DataFrame(result)
    return pd.DataFrame(result, table.index, table.columns)


def _main(use: str, folder: Path, seed: int) -> None:
    table = read_exchange(folder / "given")[0]
    result, seconds = call(use, table.copy(), json.loads((folder / "options").read_bytes()), seed)
    write_exchange(folder / "returned", named_like(result, table), seconds)


if __name__ == "__main__":
    _main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
