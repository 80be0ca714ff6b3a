"""Choose a method's options on masks that are never reported."""

import json
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.evaluation.runner import Runner
from metamend.evaluation.scenarios import make_masked_tables
from metamend.metrics import errors
from metamend.metrics.comparison import Comparison, Reference


def tune(runner: Runner, families: pd.Series, settings: Mapping[str, Any]) -> pd.DataFrame:
    """Measure every candidate's error on masked tables that no scenario shares.

    Args:
        runner: It has the method and the comparison's table.
        families: Each feature's compound.
        settings: Those of the rule `tune`.

    Returns:
        A row per candidate and table. The `attrs` hold the `chosen` options, and any `note`.
    """
    candidates = settings["candidates"]
    metric = settings["tuning"]["metric"]
    masked_tables = make_masked_tables(
        runner.task.prepared,
        settings["masking"],
        range(settings["tuning"]["replicates"]),
        settings["seed"],
        f"tuning {settings['scenario']}",
        families,
    )
    rows = []
    note = "Every candidate failed, so the first was used."
    try:
        work = list(product(masked_tables, enumerate(candidates)))
        attempts = runner.attempts((masked, options) for masked, (_, options) in work)
        for (masked, (number, options)), done in zip(work, attempts, strict=True):
            error = np.nan
            if done.result:
                error = getattr(errors, metric)(Comparison(Reference(masked), done.result))
            rows.append((number, json.dumps(options, default=repr), masked.replicate, error))
    except NotApplicable as reason:
        rows = []
        note = f"There was nothing to tune on, so the first candidate was used. {reason}"
    curve = pd.DataFrame(rows, columns=["candidate", "options", "replicate", "error"])
    by_candidate = curve.pivot(index="replicate", columns="candidate", values="error")
    means = by_candidate.mean(skipna=False).dropna()
    best = int(means.idxmin()) if len(means) else 0
    curve["chosen"] = curve["candidate"] == best
    curve.attrs = {
        "method": settings["method"],
        "scenario": settings["scenario"],
        "chosen": candidates[best],
        "note": "" if len(means) else note,
    }
    return curve
