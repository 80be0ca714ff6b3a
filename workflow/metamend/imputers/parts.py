"""Impute the tables of a study one by one, and put the imputed values side by side."""

from collections.abc import Callable

import numpy as np

from metamend.imputers.base import Imputation, Metadata, SourceTable
from metamend.numerics import Array, moments, replace_missing


def impute_by_table(
    x: Array, metadata: Metadata, impute_one: Callable[[SourceTable], Imputation]
) -> Imputation:
    """A sample that a table lacks gets its features' means, which no result hands on."""
    whole = Imputation(replace_missing(x, moments(x)[0]))
    missing = np.isnan(x)
    place = np.cumsum(missing).reshape(x.shape) - 1
    for part in metadata.parts:
        imputation = impute_one(part)
        at = np.ix_(part.rows, part.columns)
        for name, rest in (
            ("lower", whole.values),
            ("upper", whole.values),
            ("censored", np.nan),
            ("zeros", False),
            ("values", None),
        ):
            if getattr(imputation, name) is not None:
                if getattr(whole, name) is None:
                    setattr(whole, name, np.array(np.broadcast_to(np.asarray(rest), x.shape)))
                getattr(whole, name)[at] = getattr(imputation, name)
        whole.notes = whole.notes + imputation.notes
        whole.fallbacks = whole.fallbacks + imputation.fallbacks
        whole.usage = whole.usage.then(imputation.usage)
        if "quantiles" in imputation.details:
            columns = part.columns[imputation.details.get("columns", slice(None))]
            cells = place[np.ix_(part.rows, columns)][missing[np.ix_(part.rows, columns)]]
            for name, lines, rest in (
                ("quantiles", cells, whole.values[missing]),
                ("detection", columns, np.full(x.shape[1], np.nan)),
            ):
                blank = np.multiply.outer(rest, np.ones(imputation.details[name].shape[1:]))
                whole.details.setdefault(name, blank)[lines] = imputation.details[name]
    return whole
