"""Digests of the code behind a job. Snakemake does not notice a change to an imported module."""

import hashlib
import re
from functools import cache
from pathlib import Path

from metamend.paths import PACKAGE

# A new line in a registry must not rerun the jobs of the entries already there.
_REGISTRIES = {PACKAGE / name / "__init__.py" for name in ("", "imputers", "masks", "simulators")}


def _file(module: str) -> Path | None:
    base = PACKAGE.joinpath(*module.split("."))
    return next(
        (path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None
    )


@cache
def _imports(file: Path) -> tuple[Path, ...]:
    found = re.findall(
        r"from metamend\.?([\w.]*) import (\([^)]*\)|.*)", file.read_text(encoding="utf-8")
    )
    names = [
        f"{module}.{name}" for module, names in found for name in ("", *re.findall(r"\w+", names))
    ]
    return tuple(path for name in names if name.strip(".") and (path := _file(name.strip("."))))


@cache
def fingerprint(*modules: str) -> str:
    """A digest of modules (`a.b`, `a.b:function`, or `a.*` for a folder) and all they import."""
    waiting = [
        path
        for name in modules
        if name.endswith(".*")
        for path in (PACKAGE / name[:-2]).rglob("*.*")
    ]
    waiting += filter(
        None, (_file(name.split(":")[0]) for name in modules if not name.endswith(".*"))
    )
    seen: set[Path] = set()
    while waiting:
        file = waiting.pop()
        if file not in seen and file not in _REGISTRIES and "__pycache__" not in file.parts:
            seen.add(file)
            waiting += _imports(file)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(seen))).hexdigest()[:12]
