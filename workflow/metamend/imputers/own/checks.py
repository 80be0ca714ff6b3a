"""Whether a user's method can start at all. Its file is read, and not run."""

import ast
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from metamend.errors import ConfigError, unknown
from metamend.imputers import Use, is_file, name_of
from metamend.imputers.own import call
from metamend.imputers.own.dependencies import module_folders
from metamend.imputers.own.signature import describe_r, signature_of


def check_installed(use: Use, name: str = "impute") -> None:
    """Raise ConfigError for a missing file, function `name`, package or Rscript."""
    if not isinstance(use, str):
        return
    if not is_file(use):
        _check_class(use)
    elif not Path(use).is_file():
        raise ConfigError(f"no file {use}. Paths are relative to {Path.cwd()}.")
    elif call.is_python_file(use):
        _check_python(use, name)
    elif not describe_r(use)["defines"]:
        raise ConfigError(f"{use} defines no function impute. Add it.")


def check_own_options(
    use: Use, options: Iterable[str], name: str = "impute", leading: int = 1
) -> None:
    """Raise ConfigError for an option that the function does not take."""
    known = signature_of(use, name, leading).options
    for option in options:
        if known is not None and option not in known:
            raise ConfigError(f"{name_of(use)}: {unknown('option', option, known)}")


def _check_class(use: str) -> None:
    try:
        found = call.find(use)
    except (ImportError, AttributeError) as error:
        raise ConfigError(
            f"{use} cannot be imported ({error}). Install its package, or correct the name."
        ) from None
    if not hasattr(found, "fit_transform"):
        raise ConfigError(f"{use} has no fit_transform. Wrap it in a file that defines impute.")


def _always_run(node: ast.AST) -> Iterator[ast.AST]:
    """What is imported under `try` or `if` may be optional."""
    yield node
    if not isinstance(node, ast.Try | ast.If):
        for child in ast.iter_child_nodes(node):
            yield from _always_run(child)


def _check_python(use: str, name: str) -> None:
    try:
        tree = ast.parse(Path(use).read_bytes(), use)
    except SyntaxError as error:
        raise ConfigError(f"{use}, line {error.lineno}: {error.msg}. Correct it.") from None
    named = {getattr(n, key, None) for n in ast.walk(tree) for key in ("name", "asname", "id")}
    if not named & {name, "*"}:
        raise ConfigError(f"{use} defines no function {name}. Add it.")
    folders = [str(folder) for folder in module_folders(Path(use))]
    for node in _always_run(tree):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module:
            modules = [node.module]
        for package in (module.partition(".")[0] for module in modules):
            if not (PathFinder.find_spec(package, folders) or find_spec(package)):
                raise ConfigError(f"{use} imports {package}, which is not installed. Install it.")
