"""What a user's method takes. Its file is read, and not run."""

import ast
import inspect
import json
import shutil
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from metamend.errors import ConfigError
from metamend.imputers import METADATA, Use, find_method, is_file
from metamend.imputers.own import call
from metamend.imputers.own.program import R_PROGRAM


@dataclass(frozen=True)
class Signature:
    """The arguments after the table. The defaults stand for code that cannot be read that way."""

    options: frozenset[str] | None = None
    """The names that it takes; None if it takes any."""
    metadata: frozenset[str] = frozenset(METADATA)
    """Those of METADATA that it may ask for."""


def describe_r(file: str) -> dict[str, Any]:
    """What call.R finds in a file: whether it `defines` impute, its `arguments`, and `versions`."""
    if not shutil.which("Rscript"):
        raise ConfigError(f"{file} needs R, but Rscript is not on the PATH. Install or load R.")
    return _describe_r(file, Path(file).read_bytes())


@cache
def _describe_r(file: str, content: bytes) -> dict[str, Any]:
    command = ["Rscript", str(R_PROGRAM), str(Path(file).resolve())]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if run.returncode:
        raise ConfigError(f"{file} cannot run. {run.stderr.strip()}. Correct or install that.")
    return json.loads(run.stdout.splitlines()[-1])


def signature_of(use: Use, name: str = "impute", leading: int = 1) -> Signature:
    """Of the function `name` in a file, or of a class, function or estimator.

    The first `leading` arguments of a function are the tables.
    """
    if call.is_python_file(use):
        return _of_python_file(use, name, leading)
    if is_file(use):
        found = describe_r(use)
        if found["arguments"] is None:
            return Signature()
        options = None if "..." in found["arguments"] else frozenset(found["arguments"])
        return Signature(options, frozenset(found["open"]) & set(METADATA))
    method = call.find(use)
    if not hasattr(method, "fit_transform"):
        return Signature(_names(method, leading), _asked_for(method))
    for_the_fit = _asked_for(method.fit_transform)
    if inspect.isclass(method):
        return Signature(_names(method, 0), _asked_for(method) | for_the_fit)
    return Signature(frozenset(getattr(method, "get_params", dict)()), for_the_fit)


def _asked_for(function: Callable[..., Any]) -> frozenset[str]:
    return frozenset(call.asked_for(function, dict.fromkeys(["seed", *METADATA]))) & set(METADATA)


def _names(function: Callable[..., Any], leading: int) -> frozenset[str] | None:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return None
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return frozenset(parameter.name for parameter in parameters[leading:])


def _of_python_file(file: str, name: str, leading: int) -> Signature:
    tree = ast.parse(Path(file).read_bytes())
    definitions = [n for n in tree.body if isinstance(n, ast.FunctionDef) and n.name == name]
    assigned = any(
        isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store)
        for node in ast.walk(tree)
    )
    if not definitions or definitions[-1].decorator_list or assigned:
        return Signature()
    arguments = definitions[-1].args
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    pairs = list(zip(positional, defaults, strict=True))[leading:]
    pairs += zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    open_names = {
        argument.arg for argument, default in pairs if not default or ast.unparse(default) == "None"
    }
    options = None if arguments.kwarg else frozenset(argument.arg for argument, _ in pairs)
    return Signature(options, frozenset(open_names & set(METADATA)))


def metadata_taken(use: Use, options: Mapping[str, Any]) -> set[str]:
    """What of METADATA a method may take, ours or the user's. An option of that name wins."""
    method = find_method(use)
    if not method.own:
        return method.given(options)
    if options.get("conda") and not call.is_python_file(use):
        return set(METADATA)  # Only its own environment could read it.
    return set(signature_of(use).metadata) - set(options)
