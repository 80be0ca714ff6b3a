"""Call a user's Python code.

As a program, it does so in the method's own conda environment. So it needs only numpy and pandas.
"""

import copy
import importlib
import importlib.util
import inspect
import json
import platform
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from runpy import run_path
from typing import Any

import numpy as np
import pandas as pd

MODULE = "metamend_own_method"
RETURNED = ("values", "lower", "upper")
ALWAYS_GIVEN = ("seed", "random_state", "threads")
# By its path, since the method's own environment cannot import metamend.
imported_modules = run_path(str(Path(__file__).parents[2] / "imports.py"))["imported_modules"]


@dataclass
class Returned:
    """What a method gave back, and how the call went."""

    tables: dict[str, pd.DataFrame]
    """The `values`, and perhaps the `lower` and `upper` bounds."""
    seconds: float
    peak_mb: float | None
    taken: list[str]
    """The metadata that it was given."""
    versions: dict[str, str]


def is_python_file(use: Any) -> bool:
    """Whether `use` names one."""
    return isinstance(use, str) and use.lower().endswith(".py")


def find(use: Any, name: str = "impute") -> Any:
    """The function `name` of a file, the class of a dotted name, or else `use` itself."""
    if is_python_file(use):
        return getattr(_load(use), name)
    if not isinstance(use, str):
        return use
    package, class_name = use.rsplit(".", 1)
    if use == "sklearn.impute.IterativeImputer":
        importlib.import_module("sklearn.experimental.enable_iterative_imputer")
    return getattr(importlib.import_module(package), class_name)


def _load(file: str) -> Any:
    spec = importlib.util.spec_from_file_location(MODULE, file)
    if spec is None:
        raise ImportError(f"{file} cannot be imported")
    module = sys.modules[MODULE] = importlib.util.module_from_spec(spec)
    # Not the loader, whose cache would miss an edit of equal length within one second.
    exec(compile(Path(file).read_bytes(), file, "exec"), vars(module))
    for name in imported_modules(file):  # Those inside the function are not to count as its time.
        with suppress(Exception):
            importlib.import_module(name)
    # joblib's workers cannot import this module, so they must be sent its functions' code.
    for pickler in ("joblib.externals.cloudpickle", "cloudpickle"):
        if pickler in sys.modules:
            sys.modules[pickler].register_pickle_by_value(module)
    return module


@contextmanager
def surroundings(use: Any, seed: int) -> Iterator[None]:
    """Seed the global generators, and let a file import its neighbours. All is undone after."""
    python_state = random.getstate()
    numpy_state = np.random.get_state()
    path = list(sys.path)
    modules = set(sys.modules)
    no_bytecode = sys.dont_write_bytecode
    random.seed(seed)
    np.random.seed(seed)
    if is_python_file(use):
        sys.path.insert(0, str(Path(use).resolve().parent))
        sys.dont_write_bytecode = True
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)
        sys.dont_write_bytecode = no_bytecode
        if is_python_file(use):
            _forget_neighbours(set(sys.modules) - modules, Path(use).resolve().parent)
        sys.path[:] = path


def _forget_neighbours(modules: set[str], folder: Path) -> None:
    """They may be edited before the next call."""
    for name in modules:
        if (folder / f"{name.replace('.', '/')}.py").is_file():
            del sys.modules[name]


def asked_for(function: Callable[..., Any], offered: Mapping[str, Any]) -> dict[str, Any]:
    """What a function names among its arguments.

    An argument such as `order=2` has a default of its own, and so is the method's own option.
    """
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # Compiled code may not tell.
        return {}
    offered = {"random_state": offered["seed"], **offered}
    return {
        name: offered[name]
        for name, parameter in parameters.items()
        if name in offered
        and (
            name in ALWAYS_GIVEN
            or parameter.default is None
            or parameter.default is parameter.empty
        )
    }


def sheet_arguments(sheet: pd.DataFrame) -> dict[str, Any]:
    """The labels that a user's mask or metric may name; None for those that the sheet lacks."""
    labels = sheet.reindex(columns=["batch", "group", "specimen"])
    return {name: column if column.count() else None for name, column in labels.items()}


def _bound(method: Any, options: dict[str, Any], offered: dict[str, Any]) -> tuple[Any, dict, dict]:
    """The function to call with the table, its other arguments, and all metadata that is taken."""
    if not hasattr(method, "fit_transform"):
        taken = asked_for(method, offered)
        return method, taken | options, taken
    if inspect.isclass(method):
        taken = asked_for(method, offered)
        estimator: Any = method(**taken | options)
    else:
        taken = {}
        estimator = copy.deepcopy(method)  # Each table gets one that has seen no other.
        if getattr(estimator, "random_state", 0) is None:
            estimator.random_state = offered["seed"]
        if options:
            estimator.set_params(**options)
    for_the_fit = asked_for(estimator.fit_transform, offered)
    return estimator.fit_transform, for_the_fit, taken | for_the_fit


def call(
    use: Any,
    table: pd.DataFrame,
    options: dict[str, Any],
    offered: dict[str, Any],
    measuring: AbstractContextManager[Any],
) -> Returned:
    """Call a method on a copy of the table, with its options and the metadata that it names."""
    with surroundings(use, offered["seed"]):
        function, arguments, taken = _bound(find(use), options, offered)
        given = table.copy()
        with measuring as cost:
            result = function(given, **arguments)
        versions = _versions(use)
    taken_names = [name for name in taken if name not in options]
    return Returned(_tables(result, table), cost.seconds, cost.peak_mb, taken_names, versions)


def _versions(use: Any) -> dict[str, str]:
    """Of Python, and of the packages that the method's file imports or its class comes from."""
    if is_python_file(use):
        names = imported_modules(use)
    else:
        names = [use if isinstance(use, str) else getattr(use, "__module__", "")]
    packages = {"numpy", "pandas", *(name.partition(".")[0] for name in names)}
    versions = {
        name: getattr(sys.modules.get(name), "__version__", None)
        for name in sorted(packages - set(sys.stdlib_module_names))
    }
    known = {name: str(version) for name, version in versions.items() if version}
    return {"Python": platform.python_version(), **known}


def _tables(result: Any, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A result as one table, or as three with the bounds of its intervals."""
    if isinstance(result, Mapping):
        if set(result) not in ({"values"}, set(RETURNED)):
            raise TypeError(f"it returned {list(result)}, where values, lower and upper are needed")
        parts = dict(result)
    elif isinstance(result, tuple | list) and len(result) == 3 and np.ndim(result[0]) == 2:
        parts = dict(zip(RETURNED, result, strict=True))
    elif all(np.ndim(getattr(result, name, 0)) == 2 for name in RETURNED):
        parts = {name: getattr(result, name) for name in RETURNED}
    elif isinstance(result, tuple):
        raise TypeError(f"it returned {len(result)} items, where values, lower, upper are needed")
    else:
        parts = {"values": result}
    return {name: named_like(part, table) for name, part in parts.items()}


def named_like(result: Any, table: pd.DataFrame) -> pd.DataFrame:
    """A result as a table. An array of the right shape has no names, and gets the table's."""
    if isinstance(result, pd.DataFrame):
        return result
    if np.ndim(result) != 2:
        raise TypeError(f"it returned {type(result).__name__}, where a table is needed")
    if np.shape(result) != table.shape:
        return pd.DataFrame(result)
    return pd.DataFrame(result, table.index, table.columns)


def write_exchange(path: Path, table: pd.DataFrame) -> None:
    """The layout that call.R shares: the shape, the values by column, and then the names."""
    numbers = np.r_[table.shape, table.to_numpy(dtype=float).ravel("F")].astype("<f8")
    names = "".join(f"{name}\0" for name in (*table.index, *table.columns))
    path.write_bytes(numbers.tobytes() + names.encode())


def read_exchange(path: Path) -> pd.DataFrame:
    """Read what `write_exchange` or call.R wrote."""
    data = path.read_bytes()
    shape = np.frombuffer(data, "<f8", 2)
    rows, columns = map(int, shape)
    values = np.frombuffer(data, "<f8", rows * columns, shape.nbytes)
    names = data[shape.nbytes + values.nbytes :].decode().split("\0")[:-1]
    return pd.DataFrame(
        values.reshape((rows, columns), order="F").copy(), names[:rows], names[rows:]
    )


def _offered_in(folder: Path) -> dict[str, Any]:
    offered = json.loads((folder / "offered").read_bytes())
    for name, value in offered.items():
        if isinstance(value, dict):
            offered[name] = pd.Series(value)
    offered["edges"] = offered["edges"] and list(map(tuple, offered["edges"]))
    if (folder / "below_limit").exists():
        offered["below_limit"] = read_exchange(folder / "below_limit").astype(bool)
    if (folder / "detection_limit").exists():
        offered["detection_limit"] = read_exchange(folder / "detection_limit")
    return offered


def _main(use: str, folder: Path) -> None:
    measured = run_path(str(Path(__file__).parent.with_name("cost.py")))["measured"]
    options = json.loads((folder / "options").read_bytes())
    table = read_exchange(folder / "given")
    returned = call(use, table, options, _offered_in(folder), measured(True))
    for name, result in returned.tables.items():
        write_exchange(folder / f"returned_{name}", result)
    record = {"cost": [returned.seconds, returned.peak_mb], "taken": returned.taken}
    (folder / "record").write_text(json.dumps(record | {"versions": returned.versions}))


if __name__ == "__main__":
    del sys.path[0]  # This folder's modules must not shadow the user's.
    _main(sys.argv[1], Path(sys.argv[2]))
