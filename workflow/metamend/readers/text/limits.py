"""How large a file may be, and the refusals that say why."""

import math
import os
from collections.abc import Iterable
from contextlib import suppress

from metamend.errors import InputError

MAX_BYTES = 2 * 2**30
MAX_CELLS = 200_000_000
MAX_CELL_BYTES = 2**24
MAX_IRREGULAR_CELLS = 20_000_000
"""Python's csv module takes about 100 bytes a cell, so this keeps it under 4 GB."""
BASE_MEMORY = 2**29
MEMORY_PER_BYTE = 5
"""Reading holds the file, its cells as text, and their values: benchmarks/reading.py."""
BYTES_PER_NUMBER = 8
_SMALLER = "Remove unneeded columns or sparse features, or split the study."


def check_bytes(name: object, size: int) -> None:
    """Refuse a file that is too large once unpacked."""
    if size > MAX_BYTES:
        limit = f"{MAX_BYTES / 2**30:g} GiB"
        raise InputError(f"{name}: over the size limit of {limit}, unpacked. {_SMALLER}")


def check_memory(name: object, size: int) -> None:
    """Refuse a text of `size` bytes that this process could not hold as a table."""
    needed = BASE_MEMORY + MEMORY_PER_BYTE * size
    allowed = _memory()
    if needed > allowed:
        raise InputError(
            f"{name}: its {size / 1e9:.1f} GB of text need about {needed / 1e9:.1f} GB of memory, "
            f"and this process may use {allowed / 1e9:.1f} GB. Give it more. Or: {_SMALLER}"
        )


def _memory() -> float:
    limits = [float("inf")]
    with suppress(ImportError, AttributeError, ValueError):  # Windows has neither.
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def check_cells(name: object, cells: int) -> None:
    """Refuse a table of too many cells."""
    if cells > MAX_CELLS:
        raise InputError(f"{name}: over the size limit of {MAX_CELLS:,} cells. {_SMALLER}")


def check_matrix(name: object, shape: Iterable[int]) -> None:
    """Refuse a matrix before it is unpacked. A small file may hold a vast, sparse one."""
    cells = math.prod(map(int, shape))
    check_cells(name, cells)
    check_memory(name, BYTES_PER_NUMBER * cells)


def cell_too_long(name: object, line: int) -> InputError:
    """The refusal of a single cell."""
    return InputError(
        f"{name}, line {line}: a cell is over the size limit of {MAX_CELL_BYTES >> 20} MiB. "
        "Shorten it, close its quotation mark, or set `delimiter`."
    )
