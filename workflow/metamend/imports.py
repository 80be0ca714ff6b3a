"""Find what a Python file imports. A user's conda environment runs this too, without metamend."""

import ast
from collections.abc import Iterator
from pathlib import Path

_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")
"""The fields of a node that hold statements. Skipping the expressions halves the time."""


def imported_modules(file: str | Path) -> list[str]:
    """List the dotted names that a file imports anywhere. A relative one starts with its dots.

    `from a import b` gives both a and a.b, since b may be a module.
    """
    names = []
    for node in _statements(ast.parse(Path(file).read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = "." * node.level + (node.module or "")
            joint = "." if node.module else ""
            names += [base, *(f"{base}{joint}{alias.name}" for alias in node.names)]
    return list(dict.fromkeys(names))


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for block in _BLOCKS:
        for statement in getattr(node, block, ()):
            yield from _statements(statement)
