"""Where a pickled result of `impute_with_uncertainty` from version 0.3 or 0.4 finds its class."""

from metamend.api.imputation import Uncertain

__all__ = ["Uncertain"]
