"""Score every method's answers to one block of trials."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.imputers.briefing import trial_scale
from metamend.masks.trial import load_trials, skipped_reason
from metamend.metrics import METRICS
from metamend.metrics.comparison import Comparison, Reference
from metamend.metrics.differential import Testing
from metamend.numerics import keep_freed_memory, moments, single_blas, stream
from metamend.options import load
from metamend.planning.jobs import Params, ScoreJob
from metamend.prepare.prepared import Prepared
from metamend.stages.answers import Answers

_KEYS = ["scenario", "replicate", "method"]
COLUMNS = {
    "scores": [*_KEYS, "metric", "value"],
    "skipped": [*_KEYS, "metric", "reason"],
    "runs": [*_KEYS, "options", "failure", "seconds", "peak_mb", "fallbacks", "notes"],
    "feature_errors": [*_KEYS, "feature", "squares", "cells"],
    "points": [*_KEYS, "true", "imputed"],
    "tests": [*_KEYS, "feature", "masked", "hit", "p_true", "p_imputed", "lfc_ratio"],
}
"""The tables of a block. `points` and `tests` are for figures, and cover its first trial only."""


def run(job: ScoreJob | Params, prepared: str, masks: str, imputed: list[str], output: str) -> None:
    """Store the tables of COLUMNS."""
    job = ScoreJob.of(job)
    keep_freed_memory()
    table, testing = Prepared.load(prepared), Testing(**job.testing)
    answers = {method: Answers(path) for method, path in zip(job.methods, imputed, strict=True)}
    found: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
    found["runs"] = [pd.DataFrame(a.runs).assign(method=method) for method, a in answers.items()]
    if reason := skipped_reason(masks):
        found["skipped"].append(
            pd.DataFrame([{"replicate": 0, "method": "", "metric": "", "reason": reason}])
        )
    for number, trial in enumerate(load_trials(masks, table)):
        reference = Reference(trial, testing, job.seed, trial_scale(trial, table).zero(trial.x))
        for method, stored in answers.items():
            if answer := stored.to(trial):
                reference.rivals[method] = Comparison(reference, *answer)
        for method, comparison in reference.rivals.items():
            with single_blas():
                tables = _score(comparison, job.metrics) | (
                    _details(comparison) if number == 0 else {}
                )
            for name, frame in tables.items():
                found[name].append(frame.assign(replicate=trial.replicate, method=method))
        logging.info("scored replicate %d", trial.replicate)
    for name, columns in COLUMNS.items():
        frame = store.stack(found[name], columns).assign(scenario=job.scenario)
        store.write_frame(Path(output, f"{name}.parquet"), frame[columns])


def _score(c: Comparison, metrics: list[str]) -> dict[str, pd.DataFrame]:
    values: dict[str, float] = {}
    skipped = {}
    for name in metrics:
        try:
            result = load(f"metrics.{METRICS[name].target}")(c)
            values.update(result if isinstance(result, dict) else {name: result})
        except NotApplicable as reason:
            skipped[name] = str(reason)
    for name in [name for name, value in values.items() if not np.isfinite(value)]:
        skipped[name] = f"It is undefined on this table ({values.pop(name)})."
    squares, cells = c.feature_errors
    features = c.trial.features[c.reference.touched]
    return {
        "scores": pd.DataFrame({"metric": list(values), "value": list(values.values())}),
        "skipped": pd.DataFrame({"metric": list(skipped), "reason": list(skipped.values())}),
        "feature_errors": pd.DataFrame({"feature": features, "squares": squares, "cells": cells}),
    }


def _details(c: Comparison) -> dict[str, pd.DataFrame]:
    reference, trial = c.reference, c.trial
    cells = stream(0, "points").permutation(np.argwhere(trial.hidden & reference.touched))[:1500]
    at = (cells[:, 0], cells[:, 1])
    mean, sd = moments(trial.truth)[0][at[1]], reference.sd[at[1]]
    points = {"true": (trial.truth[at] - mean) / sd, "imputed": (c.fill.values[at] - mean) / sd}
    try:
        tests = {
            "feature": trial.features,
            "masked": reference.touched,
            "hit": reference.positives,
            "p_true": reference.p,
            "p_imputed": c.p,
            "lfc_ratio": c.fold_change_ratios,
        }
    except NotApplicable:
        tests = {}
    return {"points": pd.DataFrame(points), "tests": pd.DataFrame(tests)}
