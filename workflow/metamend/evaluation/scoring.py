"""Score what every method imputed in one block of masked tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.metadata import scale_of
from metamend.evaluation.stored_values import ImputedValues
from metamend.imputers.base import Imputation
from metamend.masks.masked_table import MaskedTable
from metamend.metrics import METRICS, OWN_KEYS
from metamend.metrics.bootstrap import RESAMPLED, interval
from metamend.metrics.comparison import Comparison, Reference, Rival
from metamend.metrics.differential import Testing
from metamend.numerics import Array, keep_freed_memory, moments, single_blas, stream
from metamend.options import load
from metamend.prepare.prepared import Prepared

_KEYS = ["scenario", "replicate", "method"]
COLUMNS = {
    "scores": [*_KEYS, "metric", "value"],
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
COMPLETE = "complete table"
OBSERVED_ONLY = "observed values only"
"""Two controls: how much there was to lose, and what is found without imputing at all."""
MOST_POINTS = 1500
"""Of the first masked table, this many cells are kept for a scatter plot."""

Columns = dict[str, Any]
Rows = dict[str, Columns]
"""Some rows of each table of COLUMNS."""
Recall = Callable[[str, Callable[[], Any]], Any]
"""Given a method, or CONTROLS, and the way to score it, this may return an earlier result."""
CONTROLS = "the controls"


class _Scored(NamedTuple):
    """One method on one masked table, without the metrics that depend on other methods."""

    rows: Rows
    feature_errors: tuple[Array, Array]
    mean_square: float


@dataclass(frozen=True, kw_only=True)
class Scoring:
    """The settings of the same names. `own_metrics` has each one's `use` and options."""

    metrics: Sequence[str]
    own_metrics: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    testing: Testing = field(default_factory=Testing)
    seed: int = 0


def score_block(
    masked_tables: Sequence[MaskedTable],
    imputed_by: Mapping[str, ImputedValues],
    prepared: Prepared,
    scoring: Scoring,
    *,
    scenario: str,
    skipped: str = "",
    recall: Recall = lambda method, score: score(),
) -> dict[str, pd.DataFrame]:
    """The tables of COLUMNS. `skipped` says why the block has no masked tables, if so."""
    keep_freed_memory()
    references = {
        masked.replicate: Reference(
            masked, scoring.testing, scoring.seed, scale_of(masked, prepared).zero(masked.x)
        )
        for masked in masked_tables
    }
    scored: list[Rows] = []
    with single_blas():
        for method, values in imputed_by.items():
            work = partial(_score_method, method, values, list(references.values()), scoring)
            for replicate, own in recall(method, work).items():
                reference = references[replicate]
                reference.rivals[method] = Rival(reference, own.feature_errors, own.mean_square)
                scored.append(own.rows)
        scored += _score_rivals(references.values(), scoring)
        scored += recall(CONTROLS, partial(_score_controls, references.values(), scoring))
    frames = {name: _joined([rows[name] for rows in scored if name in rows]) for name in COLUMNS}
    frames["runs"] = [pd.DataFrame(v.runs).assign(method=name) for name, v in imputed_by.items()]
    if skipped:
        row = {"replicate": 0, "method": "", "metric": "", "reason": skipped}
        frames["skipped"].append(pd.DataFrame([row]))
    return {
        name: store.stack(frames[name], columns)
        .assign(scenario=scenario)[columns]
        .sort_values("replicate", kind="stable", ignore_index=True)
        for name, columns in COLUMNS.items()
    }


def _joined(parts: list[Columns]) -> list[pd.DataFrame]:
    """One frame of all, or none. A frame for each part would take longer than most metrics."""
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
    method: str, values: ImputedValues, references: list[Reference], scoring: Scoring
) -> dict[int, _Scored]:
    """By replicate, all that follows from one method's values, whatever the other methods are."""
    metrics = {name: _ours(name) for name in scoring.metrics if not METRICS[name].relative}
    for name, settings in scoring.own_metrics.items():
        options = {key: value for key, value in settings.items() if key not in OWN_KEYS}
        metrics[name] = partial(load("metrics.own:own_metric"), use=settings["use"], **options)
    scored = {}
    for reference in references:
        if found := values.to(reference.masked):
            c = Comparison(reference, *found)
            tables = _measure(c, metrics) | _feature_errors(c) | _tests(c)
            if reference is references[0]:
                tables |= _points(c)
            rows = _labelled(tables, method, reference)
            scored[reference.masked.replicate] = _Scored(rows, c.feature_errors, c.mean_square)
    return scored


def _score_rivals(references: Iterable[Reference], scoring: Scoring) -> list[Rows]:
    """The metrics that set the methods against each other."""
    metrics = {name: _ours(name) for name in scoring.metrics if METRICS[name].relative}
    return [
        _labelled(_measure(rival, metrics), method, reference)
        for reference in references
        for method, rival in reference.rivals.items()
    ]


def _score_controls(references: Iterable[Reference], scoring: Scoring) -> list[Rows]:
    metrics = {name: _ours(name) for name in scoring.metrics if name in RESAMPLED}
    scored = []
    for reference in references:
        masked = reference.masked
        for name, values in ((COMPLETE, masked.truth), (OBSERVED_ONLY, masked.x)):
            scores = _measure(Comparison(reference, Imputation(values)), metrics)["scores"]
            scored.append(_labelled({"controls": scores}, name, reference))
    return scored


def _ours(name: str) -> Callable[[Comparison], Any]:
    """Loaded only when called, so that a job which recalls all scores imports no classifier."""
    return lambda c: load(f"metrics.{METRICS[name].target}")(c)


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
    """Some scored cells, in sd from their feature's mean."""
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
    return {"tests": tests}


def with_settings(scores: pd.DataFrame, scenarios: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The scores with each scenario's `truth_kind`, and a column for each of its settings."""
    rows = {
        name: {"truth_kind": entry["truth_kind"], **_flat(entry["settings"], list(scores))}
        for name, entry in scenarios.items()
    }
    return scores.join(one_type_each(pd.DataFrame(rows.values(), list(rows))), on="scenario")


def _flat(settings: Mapping[str, Any], taken: list[str], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        name = f"setting_{key}" if prefix + key in (*taken, "dataset") else prefix + key
        if isinstance(value, Mapping):
            flat |= _flat(value, taken, f"{name}_")
        else:
            flat[name] = getattr(value, "__name__", value)
    return flat


def one_type_each(table: pd.DataFrame) -> pd.DataFrame:
    """A column that is text for some scenarios and numbers for others becomes text, for Parquet."""
    mixed = table.columns[table.dtypes == "object"]
    return table.assign(**{name: table[name].map(str, na_action="ignore") for name in mixed})
