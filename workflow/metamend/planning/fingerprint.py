"""Digests of the code behind a job. Snakemake does not notice a change to an imported module."""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

from metamend.paths import PACKAGE, RESOURCES, SCRIPTS

_REGISTRIES = {PACKAGE / name / "__init__.py" for name in ("", "imputers", "masks", "simulators")}
"""A new line in a registry must not rerun the entries already there. A job passes its own entry."""
_DATA = {
    PACKAGE / "network" / "adducts.py": (RESOURCES / "adducts.tsv",),
    PACKAGE / "imputers" / "own" / "program.py": (PACKAGE / "imputers" / "own" / "call.R",),
}
"""The files that a module reads."""
_IMPORT = re.compile(
    r"^ *((?:from [\w.]+ )?import "
    r"(?:\([^)]*\)|[\w.]+(?: as \w+)?(?:, \w+(?: as \w+)?)*)) *(?:#.*)?$",
    re.MULTILINE,
)
"""A statement as the formatter writes it. Parsing whole files would delay every run."""


def _file(module: str) -> Path | None:
    top = SCRIPTS.parent if module.startswith("scripts.") else PACKAGE
    base = top.joinpath(*module.split("."))
    return next(
        (path for path in (base / "__init__.py", base.with_suffix(".py")) if path.is_file()), None
    )


def imported_names(file: Path) -> list[str]:
    """What a module of ours imports, in any form, as dotted names from the top."""
    names = []
    for node in ast.parse("\n".join(_IMPORT.findall(file.read_text("utf-8")))).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = node.module or ""  # The linter allows no relative import.
            for name in (f"{base}.{alias.name}" for alias in node.names):
                names.append(name if _file(name.removeprefix("metamend.")) else base)
    return names


@cache
def imports(file: Path) -> tuple[Path, ...]:
    """The files of ours that a file imports or reads."""
    names = imported_names(file) if file.suffix == ".py" else []
    ours = (_file(name.removeprefix("metamend.")) for name in names if name.startswith("metamend."))
    return (*filter(None, ours), *_DATA.get(file, ()))


@cache
def fingerprint(*modules: str, entry: str = "") -> str:
    """A digest of modules (`a.b`, `a.b:function`, or `a.*` for a folder) and all they import.

    `entry` is the text of any registry entry that the job obeys.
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
