"""Keeps the import paths of released versions working."""

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_FORMATS = "asari blocks compound_discoverer maxquant metabolights msdial mwtab mzmine mztab xcms"
MOVED = {
    "export": ("writers.layout", "writers.tables"),
    "launch": ("cli.launch",),
    "project": ("cli.project",),
    "readers.columns": ("readers.injections",),
    "readers.generic": ("readers.text.header", "readers.formats.generic"),
    **{f"readers.{n}": (f"readers.formats.{n}",) for n in [*_FORMATS.split(), "progenesis"]},
    **{f"readers.{n}": (f"readers.text.{n}",) for n in ("source", "grid", "numbers", "scan")},
}
"""Each old module, and those that hold its names."""


class Moved:
    """An import finder and loader that is asked only for modules that no file provides."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        known = name.startswith("metamend.") and name.removeprefix("metamend.") in MOVED
        return ModuleSpec(name, self) if known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for target in MOVED[module.__name__.removeprefix("metamend.")]:
            names = vars(import_module(f"metamend.{target}"))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})
