"""The public functions. They, the commands and the workflow's jobs share one function per step."""

from metamend.api.imputation import Uncertain, impute, impute_with_uncertainty

__all__ = ["Uncertain", "impute", "impute_with_uncertainty"]
