"""Whether a user's method can start at all. Its file is read, and not run."""

import ast
import shutil
import subprocess
from collections.abc import Iterator
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from metamend.errors import ConfigError
from metamend.imputers import is_file
from metamend.imputers.own import R_PROGRAM, call


def check_installed(use: str) -> None:
    """Raise ConfigError for a missing file, function, package or Rscript."""
    if not is_file(use):
        _check_class(use)
    elif not Path(use).is_file():
        raise ConfigError(f"no file {use}. Paths are relative to {Path.cwd()}.")
    elif use.lower().endswith(".r"):
        _check_r(use)
    else:
        _check_python(use)


def _check_class(use: str) -> None:
    try:
        found = call.find(use)
    except (ImportError, AttributeError) as error:
        raise ConfigError(
            f"{use} cannot be imported ({error}). Install its package, or correct the name."
        ) from None
    if not hasattr(found, "fit_transform"):
        raise ConfigError(f"{use} has no fit_transform. Wrap it in a file that defines impute.")


def _check_r(use: str) -> None:
    if not shutil.which("Rscript"):
        raise ConfigError(f"{use} needs R, but Rscript is not on the PATH. Install or load R.")
    command = ["Rscript", str(R_PROGRAM), str(Path(use).resolve())]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if run.returncode:
        raise ConfigError(f"{use} cannot run. {run.stderr.strip()}. Correct or install that.")


def _always_run(node: ast.AST) -> Iterator[ast.AST]:
    """What is imported under `try` or `if` may be optional."""
    yield node
    if not isinstance(node, ast.Try | ast.If):
        for child in ast.iter_child_nodes(node):
            yield from _always_run(child)


def _check_python(use: str) -> None:
    try:
        tree = ast.parse(Path(use).read_bytes(), use)
    except SyntaxError as error:
        raise ConfigError(f"{use}, line {error.lineno}: {error.msg}. Correct it.") from None
    named = {getattr(n, key, None) for n in ast.walk(tree) for key in ("name", "asname", "id")}
    if not named & {"impute", "*"}:
        raise ConfigError(f"{use} defines no function impute(table, **options). Add it.")
    for node in _always_run(tree):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module:
            modules = [node.module]
        for package in (module.partition(".")[0] for module in modules):
            if not (PathFinder.find_spec(package, [str(Path(use).parent)]) or find_spec(package)):
                raise ConfigError(f"{use} imports {package}, which is not installed. Install it.")
