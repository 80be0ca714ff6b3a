"""Run a user's method as a program: in R, or in a conda environment of its own."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import ImputationError
from metamend.imputers.own import call

R_PROGRAM = Path(__file__).with_name("call.R")
LAST_LINES = 3
SPARE_BYTES = 2**16
"""What a folder must have free beside the returned tables, for R's own temporary files."""


def as_program(
    use: str,
    table: pd.DataFrame,
    options: dict[str, Any],
    offered: dict[str, Any],
    conda: str | None,
) -> call.Returned:
    """Exchange the tables through a temporary folder. `conda` is the environment's folder."""
    in_r = use.lower().endswith(".r")
    variables = dict(os.environ)
    command = ["Rscript", str(R_PROGRAM)] if in_r else ["python", call.__file__]
    if conda:
        command[0] = str(Path(conda, "bin", command[0]))
        variables["PATH"] = os.pathsep.join([str(Path(conda, "bin")), variables["PATH"]])
        variables["CONDA_PREFIX"] = conda
        variables.pop("PYTHONPATH", None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_arguments(folder, table, options, offered, in_r)
        method = os.path.abspath(use) if os.path.exists(use) else use
        code, last_words = _follow([*command, method, name], variables)
        if code < 0 and -code == signal.SIGKILL:
            raise MemoryError(f"{use} was killed, perhaps for lack of memory. {last_words}")
        record = folder / "record"
        if code == 0 and record.exists() and record.stat().st_size:
            return _read_returned(folder)
        # R names a full disk in many ways, or in none.
        needed = len(call.RETURNED) * (folder / "given").stat().st_size + SPARE_BYTES
        if shutil.disk_usage(folder).free < needed:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder.parent))
        raise ImputationError(f"{use} ended with code {code}: {last_words}")


def _write_arguments(
    folder: Path, table: pd.DataFrame, options: dict[str, Any], offered: dict[str, Any], in_r: bool
) -> None:
    call.write_exchange(folder / "given", table)
    plain = dict(offered)
    for name, value in offered.items():
        if isinstance(value, pd.DataFrame):
            call.write_exchange(folder / name, value)
            plain[name] = None
        elif isinstance(value, pd.Series):
            plain[name] = value.astype(object).where(value.notna(), None).to_dict()
    if not in_r:
        (folder / "options").write_text(json.dumps(options))
        (folder / "offered").write_text(json.dumps(plain))
        return
    (folder / "options").write_text(r_literal(options))
    for name, value in plain.items():  # A file each, since R parses only those that are asked for.
        if isinstance(value, dict):
            code = f"setNames({r_literal(list(value.values()))}, {r_literal(list(value))})"
        elif name == "edges" and value:
            ends = [end for pair in value for end in pair]
            code = f"matrix({r_literal(ends)}, ncol = 2, byrow = TRUE)"
        else:
            code = r_literal(value)
        (folder / f"offered_{name}").write_text(code)


def _read_returned(folder: Path) -> call.Returned:
    record = json.loads((folder / "record").read_bytes())
    paths = {name: folder / f"returned_{name}" for name in call.RETURNED}
    tables = {name: call.read_exchange(path) for name, path in paths.items() if path.exists()}
    seconds, peak_mb = record["cost"]
    return call.Returned(tables, seconds, peak_mb, record["taken"], record["versions"])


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
    """R code for a value. Text is written by its code points, so none of it can be run."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return repr(float(value)).replace("inf", "Inf").replace("nan", "NaN")
    if isinstance(value, dict):
        return f"setNames({_r_list(value.values())}, as.character({_r_list(value)}))"
    if isinstance(value, list | tuple):
        if any(isinstance(item, dict | list | tuple) for item in value):
            return _r_list(value)
        # c() would drop a NULL, and move the values after it up.
        return f"c({', '.join('NA' if item is None else r_literal(item) for item in value)})"
    return f"intToUtf8(c({', '.join(str(ord(letter)) for letter in str(value))}))"


def _r_list(items: Any) -> str:
    return f"list({', '.join(map(r_literal, items))})"
