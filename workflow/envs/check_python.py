"""Say at once if the pinned packages cannot be installed with this Python."""

import platform
import shutil
import sys

REMEDY = "Install Python 3.11, 3.12 or 3.13, and name it as in: make run PYTHON=python3.13"


def obstacle(version: tuple, system: str, machine: str, has_compiler: bool) -> str:
    """Why pip would fail, or nothing. `tuple` is bare so that an old Python gets this far."""
    if version < (3, 11):
        return "metamend needs Python 3.11 or later."
    if version >= (3, 14) and (system, machine) == ("Darwin", "x86_64"):
        return "numba has no wheel for Python 3.14 on an Intel Mac."
    if version >= (3, 14) and not has_compiler:
        return "Under Python 3.14, Snakemake's `immutables` needs a C compiler."
    return ""


if __name__ == "__main__":
    here = (platform.system(), platform.machine(), bool(shutil.which("cc")))
    problem = obstacle(tuple(sys.version_info[:2]), *here)
    sys.exit(f"{problem} {REMEDY}" if problem else 0)
