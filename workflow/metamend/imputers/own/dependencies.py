"""The code behind a user's method: the files that it imports or sources, and installed packages."""

import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path

from metamend.errors import ConfigError
from metamend.imports import imported_modules
from metamend.imputers import is_file
from metamend.imputers.own.signature import describe_r

_TEXT = re.compile(r"""["']([^"'\n]{1,200})["']""")


@dataclass
class Dependencies:
    """A change to any of these may change what the method returns."""

    files: set[Path] = field(default_factory=set)
    versions: dict[str, str] = field(default_factory=dict)


def dependencies_of(use: str) -> Dependencies:
    """Follow imports, `source()` and the names of code files. No file of the user's is run."""
    found = Dependencies()
    if is_file(use):
        _follow(Path(use), found)
    else:
        _follow_module(use, [], found)
        with suppress(ImportError, ValueError):
            spec = find_spec(use.rpartition(".")[0])
            if spec and spec.origin:
                found.files.add(Path(spec.origin))
    return found


def _texts(file: Path) -> list[str]:
    """The quoted texts of a file, some of which may be paths."""
    return _TEXT.findall(file.read_text(encoding="utf-8", errors="replace"))


def module_folders(file: Path) -> list[Path]:
    """Where a file's own modules may lie: beside it, or in a folder that it names."""
    named = [base / text for text in _texts(file) for base in (file.parent, Path())]
    return [file.parent, *(folder for folder in named if folder.is_dir())]


def _follow(file: Path, found: Dependencies) -> None:
    if file.resolve() in {known.resolve() for known in found.files} or not file.is_file():
        return
    found.files.add(file)
    folders = module_folders(file)
    for text in filter(is_file, _texts(file)):
        for folder in (*folders, Path()):
            _follow(folder / text, found)
    if file.suffix.lower() == ".py":
        with suppress(SyntaxError):  # The check before the run names it.
            for module in imported_modules(file):
                level = len(module) - len(module.lstrip("."))
                places = [file.parent.joinpath(*[".."] * (level - 1))] if level else folders
                _follow_module(module.lstrip("."), places, found, installed=not level)
    else:
        with suppress(ConfigError):
            found.versions |= describe_r(str(file))["versions"]


def _follow_module(
    name: str, folders: list[Path], found: Dependencies, installed: bool = True
) -> None:
    top = name.partition(".")[0]
    beside = [f for f in folders if (f / f"{top}.py").is_file() or top and (f / top).is_dir()]
    if not beside and installed and top and top not in sys.stdlib_module_names:
        beside = _outside_packages(top)
        if not beside:
            found.versions |= {name: version(name) for name in _distributions().get(top, ())}
    for folder in beside:
        for part in name.split("."):
            folder = folder / part
            _follow(folder / "__init__.py", found)
            _follow(folder.with_name(f"{part}.py"), found)


def _outside_packages(top: str) -> list[Path]:
    """The folder of a module on PYTHONPATH or in an editable install. No version vouches for it."""
    spec = find_spec(top) if top not in ("metamend", "__main__") else None
    places = [*(spec.submodule_search_locations or [spec.origin or ""])] if spec else []
    return [
        Path(place).parent
        for place in places
        if place and not {"site-packages", "dist-packages"} & set(Path(place).parts)
    ]


_distributions = cache(packages_distributions)
