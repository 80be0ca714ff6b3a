"""Score every method's answers to one block of masked tables."""

import logging
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.metadata import scale_of
from metamend.evaluation.stored_values import ImputedValues
from metamend.imputers.base import Imputation
from metamend.masks.masked_table import MaskedTable
from metamend.metrics import METRICS
from metamend.metrics.bootstrap import RESAMPLED, interval
from metamend.metrics.comparison import Comparison, Reference
from metamend.metrics.differential import Testing
from metamend.numerics import keep_freed_memory, moments, single_blas, stream
from metamend.options import load
from metamend.prepare.prepared import Prepared

_KEYS = ["scenario", "replicate", "method"]
COLUMNS = {
    "scores": [*_KEYS, "metric", "value"],
    "controls": [*_KEYS, "metric", "value"],
    "skipped": [*_KEYS, "metric", "reason"],
    "runs": [*_KEYS, "options", "failure", "seconds", "peak_mb", "fallbacks", "notes"],
    "feature_errors": [*_KEYS, "feature", "squares", "cells"],
    "points": [*_KEYS, "true", "imputed"],
    "tests": [*_KEYS, "feature", "masked", "hit", "p_true", "p_imputed", "lfc_ratio"],
}
"""The tables of a block. `points` and `tests` are for figures, and cover its first masked table
only."""


COMPLETE = "complete table"
OBSERVED_ONLY = "observed values only"
"""Two controls: how much there was to lose, and what is found without imputing at all."""


def score_block(
    masked_tables: Iterable[MaskedTable],
    imputed_by: Mapping[str, ImputedValues],
    prepared: Prepared,
    *,
    scenario: str,
    metrics: list[str],
    testing: Testing,
    seed: int,
    skipped: str = "",
) -> dict[str, pd.DataFrame]:
    """The tables of COLUMNS. `skipped` says why the block has no masked tables, if so."""
    keep_freed_memory()
    found: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
    found["runs"] = [pd.DataFrame(a.runs).assign(method=method) for method, a in imputed_by.items()]
    if skipped:
        row = {"replicate": 0, "method": "", "metric": "", "reason": skipped}
        found["skipped"].append(pd.DataFrame([row]))
    for number, masked in enumerate(masked_tables):
        reference = Reference(masked, testing, seed, scale_of(masked, prepared).zero(masked.x))
        for method, stored in imputed_by.items():
            if stored_values := stored.to(masked):
                reference.rivals[method] = Comparison(reference, *stored_values)
        by_method = {}
        with single_blas():
            for method, comparison in reference.rivals.items():
                by_method[method] = _score(comparison, metrics)
                if number == 0:
                    by_method[method] |= _details(comparison)
            for name, values in ((COMPLETE, masked.truth), (OBSERVED_ONLY, masked.x)):
                control = Comparison(reference, Imputation(values))
                tables = _score(control, [metric for metric in metrics if metric in RESAMPLED])
                by_method[name] = {"controls": tables["scores"]}
        for method, tables in by_method.items():
            for name, frame in tables.items():
                found[name].append(frame.assign(replicate=masked.replicate, method=method))
        logging.info("scored replicate %d", masked.replicate)
    return {
        name: store.stack(found[name], columns).assign(scenario=scenario)[columns]
        for name, columns in COLUMNS.items()
    }


def _score(c: Comparison, metrics: list[str]) -> dict[str, pd.DataFrame]:
    values: dict[str, float] = {}
    skipped = {}
    for name in metrics:
        try:
            result = load(f"metrics.{METRICS[name].target}")(c)
            values.update(result if isinstance(result, dict) else {name: result})
            if name in RESAMPLED:
                values.update(interval(c, name))
        except NotApplicable as reason:
            skipped[name] = str(reason)
    for name in [name for name, value in values.items() if not np.isfinite(value)]:
        skipped[name] = f"It is undefined on this table ({values.pop(name)})."
    squares, cells = c.feature_errors
    features = c.masked.features[c.reference.touched]
    return {
        "scores": pd.DataFrame({"metric": list(values), "value": list(values.values())}),
        "skipped": pd.DataFrame({"metric": list(skipped), "reason": list(skipped.values())}),
        "feature_errors": pd.DataFrame({"feature": features, "squares": squares, "cells": cells}),
    }


def _details(c: Comparison) -> dict[str, pd.DataFrame]:
    reference = c.reference
    masked = c.masked
    cells = stream(0, "points").permutation(np.argwhere(masked.hidden & reference.touched))[:1500]
    at = (cells[:, 0], cells[:, 1])
    mean = moments(masked.truth)[0][at[1]]
    sd = reference.sd[at[1]]
    points = {
        "true": (masked.truth[at] - mean) / sd,
        "imputed": (c.imputation.values[at] - mean) / sd,
    }
    try:
        tests = {
            "feature": masked.features,
            "masked": reference.touched,
            "hit": reference.positives,
            "p_true": reference.p,
            "p_imputed": c.p,
            "lfc_ratio": c.fold_change_ratios,
        }
    except NotApplicable:
        tests = {}
    return {"points": pd.DataFrame(points), "tests": pd.DataFrame(tests)}
