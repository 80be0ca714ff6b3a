"""Impute the missing values of mass-spectrometry metabolomics tables.

The public names load on first use, so that a workflow job pays only for what it needs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.6.0"

_PUBLIC = {
    "MendImputer": "imputers.mend.transformer",
    "MetamendError": "errors",
    "MetamendWarning": "errors",
    "Study": "study",
    "benchmark": "api.benchmarking",
    "rank_methods": "api.ranks",
    "standings": "api.ranks",
    "suite": "api.benchmarking",
    "compare": "api.analysis",
    "correct": "api.analysis",
    "group_ions": "api.ions",
    "impute": "api.imputation",
    "impute_with_uncertainty": "api.imputation",
    "pooled_tests": "findings.pooling",
    "read_table": "readers",
}
__all__ = sorted(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'metamend' has no attribute {name!r}")
    return getattr(import_module(f"metamend.{_PUBLIC[name]}"), name)
