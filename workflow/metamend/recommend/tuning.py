"""Choose a method's options on masks that are never reported."""

import json
from collections.abc import Iterable

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.metrics import errors
from metamend.metrics.comparison import Comparison, Reference
from metamend.recommend.runner import Options, Runner
from metamend.trial import Trial


def tune(
    runner: Runner, candidates: list[Options], trials: Iterable[Trial], metric: str
) -> pd.DataFrame:
    """Every candidate's error on every masked table, with `chosen` and a `note` in the `attrs`."""
    rows = []
    note = "Every candidate failed, so the first was used."
    try:
        for trial in trials:
            for number, options in enumerate(candidates):
                error = np.nan
                if fill := runner.impute(trial, options).fill:
                    error = getattr(errors, metric)(Comparison(Reference(trial), fill))
                rows.append((number, json.dumps(options), trial.replicate, error))
    except NotApplicable as reason:
        rows = []
        note = f"There was nothing to tune on, so the first candidate was used. {reason}"
    curve = pd.DataFrame(rows, columns=["candidate", "options", "replicate", "error"])
    by_candidate = curve.pivot(index="replicate", columns="candidate", values="error")
    means = by_candidate.mean(skipna=False).dropna()
    best = int(means.idxmin()) if len(means) else 0
    curve["chosen"] = curve["candidate"] == best
    curve.attrs = {"chosen": candidates[best], "note": "" if len(means) else note}
    return curve
