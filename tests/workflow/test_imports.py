"""Imports follow the data, and never come back."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from metamend.imports import imported_modules
from metamend.paths import PACKAGE, SCRIPTS
from metamend.planning.fingerprint import imports

FLOW = [
    *("readers", "writers", "prepare", "network", "simulators", "imputers", "masks", "metrics"),
    *("evaluation", "recommend", "correction", "findings", "report", "planning", "api", "cli"),
    "job",
]
GRAPH = {file: set(imports(file)) - {file} for file in PACKAGE.rglob("*.py")}


def test_no_cycle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) >= len(GRAPH)


def test_no_package_imports_a_later_one():
    def place(file):
        top = file.relative_to(PACKAGE).parts[0] if file.is_relative_to(PACKAGE) else ""
        return FLOW.index(top) if top in FLOW else None

    backwards = [
        (file.relative_to(PACKAGE).as_posix(), used.relative_to(PACKAGE).as_posix())
        for file, uses in GRAPH.items()
        for used in uses
        if None not in (place(file), place(used)) and place(used) > place(file)
    ]
    assert backwards == []


@pytest.mark.parametrize(("package", "stranger"), [("imputers", "masks"), ("findings", "metrics")])
def test_what_two_packages_share_lies_under_both(package, stranger):
    used = {
        used
        for file, uses in GRAPH.items()
        if file.is_relative_to(PACKAGE / package)
        for used in uses
    }
    assert used and not [file for file in used if file.is_relative_to(PACKAGE / stranger)]


def test_the_library_needs_neither_jobs_nor_unix():
    program = """
import os, sys
sys.modules["resource"] = None
del os.fork
import metamend, metamend.cli, metamend.api.injections, metamend.writers.source
[getattr(metamend, name) for name in metamend.__all__]
print([name for name in sys.modules if name.startswith(("metamend.job", "snakemake"))])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_imports_are_found_in_every_kind_of_block():
    for file in [*GRAPH, *SCRIPTS.glob("*.py")]:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
        modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
        modules |= {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
        assert modules <= set(imported_modules(file)), file


def test_no_module_imports_snakemake():
    """Its scripts, rules and logger plugin are the documented ways in."""
    assert not [file for file in GRAPH if "snakemake" in " ".join(imported_modules(file))]
