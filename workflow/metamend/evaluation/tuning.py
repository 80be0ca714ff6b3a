"""Choose a method's options on masks that are never reported."""

import json
from collections.abc import Iterable
from itertools import product

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.evaluation.runner import Options, Runner
from metamend.masks.masked_table import MaskedTable
from metamend.metrics import errors
from metamend.metrics.comparison import Comparison, Reference


def tune(
    runner: Runner, candidates: list[Options], masked_tables: Iterable[MaskedTable], metric: str
) -> pd.DataFrame:
    """Every candidate's error on every masked table, with `chosen` and a `note` in the `attrs`."""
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
    curve.attrs = {"chosen": candidates[best], "note": "" if len(means) else note}
    return curve
