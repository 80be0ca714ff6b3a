"""A user's method: a Python file, an R file, or a class with `fit_transform`."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import traceback
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import ImputationError, counted, listing
from metamend.imputers.base import Context, Imputation
from metamend.imputers.own import call
from metamend.numerics import Array, plain_floats

R_PROGRAM = Path(__file__).with_name("call.R")
LAST_LINES = 3
ROUNDING = 1e-6
"""An observed value may come back changed by this share, as it does through single precision."""


def own_method(
    use: str, x: Array, ctx: Context, /, conda: str | None = None, **options: Any
) -> Imputation:
    """Give the method the table with its names, and nothing else, and check what it returns.

    `conda` is the folder of the environment to run it in.
    """
    samples, features = (pd.Index(names).astype(str) for names in (ctx.samples, ctx.features))
    table = pd.DataFrame(x, samples, features)
    seed = int(ctx.rng.integers(2**31))
    if conda or use.lower().endswith(".r"):
        result, seconds = _as_program(use, table, options, seed, conda)
    else:
        result, seconds = _in_this_process(use, table, options, seed)
    values = _checked(result, table, use)
    zeros = np.isnan(x) & (values == 0) & ctx.metadata.scale.holds_zero
    return Imputation(values, zeros=zeros if zeros.any() else None, details={"seconds": seconds})


def _in_this_process(
    use: str, table: pd.DataFrame, options: dict[str, Any], seed: int
) -> tuple[pd.DataFrame, float]:
    try:
        result, seconds = call.call(use, table.copy(), options, seed)
        return call.named_like(result, table), seconds
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == use]
        place = f"{use}, line {lines[-1]}" if lines else use
        raise ImputationError(f"{place}: {type(error).__name__}: {error}") from error


def _as_program(
    use: str, table: pd.DataFrame, options: dict[str, Any], seed: int, conda: str | None
) -> tuple[pd.DataFrame, float]:
    in_r = use.lower().endswith(".r")
    variables = dict(os.environ)
    command = ["Rscript", str(R_PROGRAM)] if in_r else ["python", call.__file__]
    if conda:
        command[0] = str(Path(conda, "bin", command[0]))
        variables["PATH"] = os.pathsep.join([str(Path(conda, "bin")), variables["PATH"]])
        variables["CONDA_PREFIX"] = conda
        variables.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as folder:
        call.write_exchange(Path(folder, "given"), table)
        Path(folder, "options").write_text(r_literal(options) if in_r else json.dumps(options))
        arguments = [os.path.abspath(use) if os.path.exists(use) else use, folder, str(seed)]
        code, last_words = _follow([*command, *arguments], variables)
        if code < 0 and -code == signal.SIGKILL:
            raise MemoryError(f"{use} was killed, perhaps for lack of memory. {last_words}")
        if code or not Path(folder, "returned").exists():
            raise ImputationError(f"{use} ended with code {code}: {last_words}")
        return call.read_exchange(Path(folder, "returned"))


def _follow(command: list[str], variables: dict[str, str]) -> tuple[int, str]:
    """Pass on what a program prints as it comes, so that it is not lost if time runs out."""
    last: deque[str] = deque(maxlen=LAST_LINES)
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        command, env=variables, stdin=subprocess.DEVNULL, text=True, errors="replace", **pipes
    ) as program:
        for line in program.stdout or ():
            print(line, end="", file=sys.stderr, flush=True)
            last.append(line.strip())
    return program.returncode, " ".join(last)


def r_literal(value: Any) -> str:
    """R code for an option. Text is written by its code points, so none of it can be run."""
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return repr(float(value)).replace("inf", "Inf").replace("nan", "NaN")
    if isinstance(value, dict):
        return f"setNames({_r_list(value.values())}, as.character({_r_list(value)}))"
    if isinstance(value, list | tuple):
        nested = any(isinstance(item, dict | list | tuple) for item in value)
        return _r_list(value) if nested else f"unlist({_r_list(value)})"
    return f"intToUtf8(c({', '.join(str(ord(letter)) for letter in str(value))}))"


def _r_list(items: Any) -> str:
    return f"list({', '.join(map(r_literal, items))})"


def _checked(result: pd.DataFrame, table: pd.DataFrame, use: str) -> Array:
    if result.shape != table.shape:
        raise ImputationError(
            f"{use} returned {result.shape[0]} x {result.shape[1]} values for {table.shape[0]} "
            f"samples x {table.shape[1]} features. Return the table's own shape."
        )
    for kind, given, returned in (
        ("sample", table.index, result.index.astype(str)),
        ("feature", table.columns, result.columns.astype(str)),
    ):
        if (differs := given != returned).any():
            raise ImputationError(
                f"{use} returned the {kind} {listing(returned[differs], 1)} in the place of "
                f"{listing(given[differs], 1)}. Keep the names and their order."
            )
    try:
        values = plain_floats(result.to_numpy(dtype=float, na_value=np.nan))
        x = table.to_numpy()
    except (TypeError, ValueError) as error:
        raise ImputationError(f"{use} returned values that are no numbers ({error}).") from None
    for wrong, what in (
        (~np.isfinite(values), "left {} missing or infinite"),
        (np.abs(values - x) > ROUNDING * np.fmax(np.abs(x), 1), "changed {} that it was given"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise ImputationError(
                f"{use} {what.format(counted(int(wrong.sum()), 'value'))}, first in sample "
                f"{table.index[row]!r} and feature {table.columns[column]!r}."
            )
    return values
