"""Score what every method imputed in one block of masked tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.metadata import scale_of
from metamend.evaluation.stored_values import ImputedValues
from metamend.evaluation.truth import checked_share
from metamend.imputers.base import Imputation
from metamend.masks import REAL_MASKS, Block
from metamend.masks.masked_table import MaskedBlock
from metamend.metrics import METRICS, OWN_KEYS
from metamend.metrics.comparison import Comparison, Reference, Rival
from metamend.metrics.differential import Testing
from metamend.metrics.resampled import RESAMPLED, interval
from metamend.numerics import keep_freed_memory, moments, single_blas, stream
from metamend.options import load
from metamend.prepare.prepared import Prepared

_KEYS = ["scenario", "replicate", "method"]
COLUMNS = {
    "scores": [*_KEYS, "metric", "value", "checked_share"],
    "controls": [*_KEYS, "metric", "value"],
    "skipped": [*_KEYS, "metric", "reason"],
    "runs": [
        *(*_KEYS, "options", "failure", "seconds", "peak_mb", "fallbacks", "notes"),
        *("machine_fault", "saw_groups", "versions", "in_part"),
    ],
    "feature_errors": [*_KEYS, "feature", "squares", "cells"],
    "points": [*_KEYS, "true", "imputed"],
    "tests": [*_KEYS, "feature", "masked", "hit", "p_true", "p_imputed", "lfc_ratio"],
}
"""The tables of a block. `points` and `tests` are for figures."""
DATASET_COLUMNS = ("dataset", "source", "seen_by_mend", "shipped")
"""The scores of several datasets have these too."""
COMPLETE = "complete table"
OBSERVED_ONLY = "observed values only"
"""Two controls: how much there was to lose, and what is found without imputing at all."""
MOST_POINTS = 1500
"""Of the first masked table, this many cells are kept for a scatter plot."""

Columns = dict[str, Any]
Rows = dict[str, Columns]
"""Some rows of each table of COLUMNS."""


def score_block(
    block: Block,
    masked_block: MaskedBlock,
    imputed_by: Mapping[str, ImputedValues],
    prepared: Prepared,
    settings: Mapping[str, Any],
) -> dict[str, pd.DataFrame]:
    """Compute every metric for every method on one block, and return the tables of COLUMNS.

    Args:
        block: It names the scenario.
        masked_block: Its masked tables.
        imputed_by: What each method imputed in them.
        prepared: The comparison's table.
        settings: Those of the rule `score`.
    """
    testing = Testing(**settings["testing"])
    keep_freed_memory()
    real = settings["scenarios"][block.scenario]["settings"]["mask"] in REAL_MASKS
    references = []
    for masked in masked_block.tables:
        zero_level = scale_of(masked, prepared).zero(masked.x)
        references.append(Reference(masked, testing, settings["seed"], zero_level, real))
    scored: list[Rows] = []
    with single_blas():
        for method, values in imputed_by.items():
            scored += _score_method(method, values, references, settings)
        scored += _score_rivals(references, settings["metrics"])
        scored += _score_controls(references, settings["metrics"])
    frames = {name: _joined([rows[name] for rows in scored if name in rows]) for name in COLUMNS}
    shares = {t.replicate: checked_share(t, prepared) for t in masked_block.tables if real}
    for scores in frames["scores"]:
        scores["checked_share"] = scores["replicate"].map(shares).astype(float)
    frames["runs"] = [pd.DataFrame(v.runs).assign(method=name) for name, v in imputed_by.items()]
    if masked_block.skipped:
        row = {"replicate": 0, "method": "", "metric": "", "reason": masked_block.skipped}
        frames["skipped"].append(pd.DataFrame([row]))
    return {
        name: store.stack(frames[name], columns)
        .assign(scenario=block.scenario)[columns]
        .sort_values("replicate", kind="stable", ignore_index=True)
        for name, columns in COLUMNS.items()
    }


def _joined(parts: list[Columns]) -> list[pd.DataFrame]:
    """Join the parts into one frame, or none. A frame for each would cost more than a metric."""
    if not parts:
        return []
    lengths = [len(part[list(part)[-1]]) for part in parts]
    columns = {name: [part[name] for part in parts] for name in parts[0]}
    joined = {
        name: np.repeat(values, lengths) if np.isscalar(values[0]) else np.concatenate(values)
        for name, values in columns.items()
    }
    return [pd.DataFrame(joined)]


def _score_method(
    method: str, values: ImputedValues, references: list[Reference], settings: Mapping[str, Any]
) -> list[Rows]:
    """Score one method on each table, and enter it among the table's `rivals`."""
    metrics = our_metrics(name for name in settings["metrics"] if not METRICS[name].relative)
    for name, own in settings["own_metrics"].items():
        options = {key: value for key, value in own.items() if key not in OWN_KEYS}
        metrics[name] = partial(load("metrics.own:own_metric"), use=own["use"], **options)
    scored = []
    for reference in references:
        if found := values.to(reference.masked):
            c = Comparison(reference, *found)
            tables = _measure(c, metrics) | _feature_errors(c) | _tests(c)
            if reference is references[0]:
                tables |= _points(c)
            scored.append(_labelled(tables, method, reference))
            reference.rivals[method] = Rival(reference, c.feature_errors, c.mean_square)
    return scored


def _score_rivals(references: Iterable[Reference], names: Sequence[str]) -> list[Rows]:
    """Compute the metrics that set the methods against each other."""
    metrics = our_metrics(name for name in names if METRICS[name].relative)
    return [
        _labelled(_measure(rival, metrics), method, reference)
        for reference in references
        for method, rival in reference.rivals.items()
    ]


def _score_controls(references: Iterable[Reference], names: Sequence[str]) -> list[Rows]:
    metrics = our_metrics(name for name in names if name in RESAMPLED)
    scored = []
    for reference in references:
        masked = reference.masked
        for name, values in ((COMPLETE, masked.truth), (OBSERVED_ONLY, masked.x)):
            scores = _measure(Comparison(reference, Imputation(values)), metrics)["scores"]
            scored.append(_labelled({"controls": scores}, name, reference))
    return scored


def our_metrics(names: Iterable[str]) -> dict[str, Callable[[Comparison], Any]]:
    """Load the functions of these built-in metrics."""
    return {name: load(f"metrics.{METRICS[name].target}") for name in names}


def _labelled(tables: Rows, method: str, reference: Reference) -> Rows:
    labels = {"replicate": reference.masked.replicate, "method": method}
    return {name: labels | rows for name, rows in tables.items() if len(next(iter(rows.values())))}


def _measure(c: Any, metrics: Mapping[str, Callable[[Comparison], Any]]) -> Rows:
    values: dict[str, float] = {}
    skipped = {}
    for name, metric in metrics.items():
        try:
            result = metric(c)
            values.update(result if isinstance(result, dict) else {name: result})
            if name in RESAMPLED:
                values.update(interval(c, name))
        except NotApplicable as reason:
            skipped[name] = str(reason)
    for name in [name for name, value in values.items() if not np.isfinite(value)]:
        skipped[name] = f"It is undefined on this table ({values.pop(name)})."
    return {
        "scores": {"metric": list(values), "value": list(map(float, values.values()))},
        "skipped": {"metric": list(skipped), "reason": list(skipped.values())},
    }


def _feature_errors(c: Comparison) -> Rows:
    squares, cells = c.feature_errors
    features = c.masked.features[c.reference.touched]
    return {"feature_errors": {"feature": features, "squares": squares, "cells": cells}}


def _points(c: Comparison) -> Rows:
    """Pick some scored cells, in sd from their feature's mean."""
    scored = np.argwhere(c.masked.hidden & c.reference.touched)
    rows, columns = scored[stream(0, "points").permutation(len(scored))[:MOST_POINTS]].T
    mean = moments(c.masked.truth)[0][columns]
    sd = c.reference.sd[columns]
    true = (c.masked.truth[rows, columns] - mean) / sd
    imputed = (c.imputation.values[rows, columns] - mean) / sd
    return {"points": {"true": true, "imputed": imputed}}


def _tests(c: Comparison) -> Rows:
    try:
        tests = {
            "feature": c.masked.features,
            "masked": c.reference.touched,
            "hit": c.reference.positives,
            "p_true": c.reference.p,
            "p_imputed": c.p,
            "lfc_ratio": c.fold_change_ratios,
        }
    except NotApplicable:
        return {}
    return {"tests": {name: column[c.reference.judged] for name, column in tests.items()}}


def with_settings(scores: pd.DataFrame, scenarios: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Add each scenario's `truth_kind` to the scores, and a column for each of its settings."""
    rows = {
        name: {"truth_kind": entry["truth_kind"], **_flat(entry["settings"], list(scores))}
        for name, entry in scenarios.items()
    }
    return scores.join(one_type_each(pd.DataFrame(rows.values(), list(rows))), on="scenario")


def _flat(settings: Mapping[str, Any], taken: list[str], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        name = f"setting_{key}" if prefix + key in (*taken, *DATASET_COLUMNS) else prefix + key
        if isinstance(value, Mapping):
            flat |= _flat(value, taken, f"{name}_")
        else:
            flat[name] = getattr(value, "__name__", value)
    return flat


def one_type_each(table: pd.DataFrame) -> pd.DataFrame:
    """A column that is text for some scenarios and numbers for others becomes text, for Parquet."""
    mixed = table.columns[table.dtypes == "object"]
    return table.assign(**{name: table[name].map(str, na_action="ignore") for name in mixed})
