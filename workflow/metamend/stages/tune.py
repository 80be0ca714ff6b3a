"""Choose a method's options on masks that are never reported."""

import json
import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.masks.scenario import make_trials
from metamend.metrics import errors
from metamend.metrics.comparison import Comparison, Reference
from metamend.planning.jobs import Params, TuneJob
from metamend.stages.impute import Runner


def run(
    job: TuneJob | Params,
    prepared: str,
    edges: str,
    output: str,
    threads: int,
    last_attempt: bool = True,
    families: Sequence[str] = (),
) -> None:
    """Store every candidate's error on every tuning mask, and the choice."""
    job = TuneJob.of(job)
    runner, rows = Runner(job, prepared, edges, threads, last_attempt), []
    note = "Every candidate failed, so the first was used."
    label = f"tuning {job.label}"  # No scenario can have this name, so none shares these masks.
    compounds = store.read_indexed(families[0])["compound"] if families else None
    try:
        for trial in make_trials(
            runner.prepared, job.scenario, range(job.replicates), job.seed, label, compounds
        ):
            side = runner.side(trial)
            for number, options in enumerate(job.candidates):
                fill = runner.answer(trial, options, side).fill
                error = (
                    getattr(errors, job.metric)(Comparison(Reference(trial), fill))
                    if fill
                    else np.nan
                )
                rows.append((number, json.dumps(options), trial.replicate, error))
    except NotApplicable as reason:
        rows, note = [], f"There was nothing to tune on, so the first candidate was used. {reason}"
    curve = pd.DataFrame(rows, columns=["candidate", "options", "replicate", "error"])
    means = (
        curve.pivot(index="replicate", columns="candidate", values="error")
        .mean(skipna=False)
        .dropna()
    )
    best = int(means.idxmin()) if len(means) else 0
    chosen = job.candidates[best]
    logging.info("chose %s", chosen)
    meta = {
        "chosen": chosen,
        "method": job.method,
        "scenario": job.label,
        "note": "" if len(means) else note,
    }
    store.write_frame(output, curve.assign(chosen=curve["candidate"] == best), meta)
