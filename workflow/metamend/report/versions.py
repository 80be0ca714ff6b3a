"""The software behind the numbers."""

import json
import platform
from importlib.metadata import version

import pandas as pd

from metamend import __version__

PACKAGES = (
    *("snakemake", "numpy", "scipy", "pandas", "numba", "scikit-learn", "statsmodels"),
    "mummichog",
)


def versions(runs: pd.DataFrame) -> dict[str, str]:
    """Ours, and what the users' methods loaded. One with another version has its name added."""
    found = {"metamend": __version__, "Python": platform.python_version()}
    found |= {name: version(name) for name in PACKAGES}
    for method, loaded in runs[["method", "versions"]].drop_duplicates().itertuples(index=False):
        for name, number in json.loads(loaded).items():
            if found.setdefault(name, number) != number:
                found[f"{name} (for {method})"] = number
    return found
