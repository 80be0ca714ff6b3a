"""Digests of the code behind a job. Snakemake does not notice a change to an imported module."""

import hashlib
from functools import cache
from pathlib import Path

from metamend.imports import imported_modules
from metamend.paths import PACKAGE, RESOURCES, SCRIPTS

_REGISTRIES = {PACKAGE / name / "__init__.py" for name in ("", "imputers", "masks", "simulators")}
"""A new line in a registry must not rerun the entries already there. A job passes its own entry."""
_DATA = {
    PACKAGE / "evaluation" / "shipped.py": (PACKAGE / "evaluation" / "suite_scores.parquet",),
    PACKAGE / "network" / "adducts.py": (RESOURCES / "adducts.tsv",),
    PACKAGE / "imputers" / "own" / "program.py": (PACKAGE / "imputers" / "own" / "call.R",),
}
"""The files that a module reads."""


@cache
def _file(module: str) -> Path | None:
    top = SCRIPTS.parent if module.startswith("scripts.") else PACKAGE
    base = top.joinpath(*module.split("."))
    return next(
        (path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None
    )


@cache
def imports(file: Path) -> tuple[Path, ...]:
    """List the files of ours that a file imports or reads."""
    names = imported_modules(file) if file.suffix == ".py" else []
    ours = [name.removeprefix("metamend.") for name in names if name.startswith("metamend.")]
    # `from package import module` does not use what the package itself defines.
    packages = {name.rpartition(".")[0] for name in ours if _file(name)}
    packages -= {name.rpartition(".")[0] for name in ours if not _file(name)}
    files = (_file(name) for name in ours if name not in packages)
    return (*filter(None, files), *_DATA.get(file, ()))


@cache
def fingerprint(*modules: str, entry: str = "") -> str:
    """Return a digest of modules and of all that they import.

    Args:
        modules: Each is `a.b`, `a.b:function`, or `a.*` for a whole folder.
        entry: The text of any registry entry that the job obeys.
    """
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
            waiting += imports(file)
    code = b"".join(file.read_bytes() for file in sorted(seen))
    return hashlib.sha256(code + repr((modules, entry)).encode()).hexdigest()[:12]
