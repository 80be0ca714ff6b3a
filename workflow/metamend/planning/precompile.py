"""Compile the methods' fast loops beside the first jobs, so that no later job waits for its own."""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from metamend import imputers
from metamend.imputers import DEFAULT_METHOD, METHODS

_WARM_UP = """
import sys
from metamend.evaluation.workers import warm_up
for name in sys.argv[1:]:
    warm_up(name)
"""


def never_compiled() -> bool:
    """Whether numba has no code of ours in any of the places where it keeps it."""
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        return not any(Path(folder).glob("imputers_*/*.nbi"))
    for_the_user = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "numba")
    beside_the_code = Path(imputers.__file__).parent.glob("__pycache__/*.nbi")
    return not any(beside_the_code) and not any(for_the_user.glob("imputers_*/*.nbi"))


def start_compiling(uses: Iterable[str], cores: int) -> None:
    """Share the methods among half of the cores. The processes end with this one at the latest.

    A job that needs the same code waits at its lock. It also meets and reports any error here.
    """
    named = {name for name in uses if name in METHODS and not METHODS[name].simple}
    # The findings need the default method first. After it, the slowest have most to compile.
    names = sorted(named | {DEFAULT_METHOD}, key=lambda name: -METHODS[name].seconds)
    names.sort(key=lambda name: name != DEFAULT_METHOD)
    count = min(max(cores // 2, 1), len(names))
    for first in range(count):
        process = subprocess.Popen(
            [sys.executable, "-c", _WARM_UP, *names[first::count]],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(process.kill)
