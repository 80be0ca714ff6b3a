"""Hand back the filled table, the list of filled cells, and each method's findings."""

from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import ImputationError, NotApplicable
from metamend.imputers.base import Fill
from metamend.imputers.briefing import real_gaps
from metamend.metrics.differential import Groups, Testing, hits, p_values
from metamend.numerics import single_blas
from metamend.planning.jobs import DeliverJob, Params
from metamend.prepare.prepared import Prepared, on_file_scale
from metamend.readers.stored import study_meta
from metamend.significance import adjusted
from metamend.stages.answers import Answers
from metamend.study import Reading
from metamend.writers.layout import users_layout
from metamend.writers.tables import write_table


def run(
    job: DeliverJob | Params,
    study: str,
    prepared: str,
    ranking: str,
    fills: list[str],
    outputs: dict[str, str],
) -> None:
    """Store csv, parquet, cells and findings."""
    job = DeliverJob.of(job)
    table = Prepared.load(prepared)
    trial, chosen = (
        real_gaps(table),
        store.read_frame(ranking).set_index("method")["chosen"].idxmax(),
    )
    answers = {
        m: Answers(Path(f, "cells.parquet")) for m, f in zip(job.methods, fills, strict=True)
    }
    answer = answers[chosen].to(trial)
    if answer is None:
        raise ImputationError(
            f"{chosen} could not fill the table: {answers[chosen].runs[0]['failure'].rstrip('.')}. "
            "Raise `time_budget`, or name another method under `recommend: method`."
        )
    filled = on_file_scale(table, answer[0].values, answer[0].zeros)
    layout = users_layout(
        filled, table.samples, table.features, Reading(**study_meta(study)["reading"])
    )
    write_table(outputs["csv"], layout)
    write_table(outputs["parquet"], layout)
    store.write_frame(outputs["cells"], _cells(table, filled, answer[0]).assign(method=chosen))

    findings, reason, testing = [], "", Testing(**job.testing)
    try:
        design = Groups(table.samples)
        for method, stored in answers.items():
            if found := stored.to(trial):
                with single_blas():
                    p = p_values(
                        design.units(np.where(table.gaps, found[0].values, trial.x)),
                        design.group,
                        testing.test,
                    )
                tests = {"p_value": p, "q_value": adjusted(p), "hit": hits(p, testing)}
                findings.append(
                    pd.DataFrame({"method": method, "feature": trial.features, **tests})
                )
    except NotApplicable as error:
        reason = str(error)
    columns = ["method", "feature", "p_value", "q_value", "hit"]
    store.write_frame(outputs["findings"], store.stack(findings, columns), {"skipped": reason})


def _cells(prepared: Prepared, filled: pd.DataFrame, fill: Fill) -> pd.DataFrame:
    at = np.nonzero(prepared.gaps.to_numpy())
    cells = pd.DataFrame(
        {
            "sample": filled.index[at[0]],
            "feature": filled.columns[at[1]],
            "value": filled.to_numpy()[at],
        }
    )
    for name, bound in (("lower", fill.lower), ("upper", fill.upper)):
        cells[name] = np.nan if bound is None else prepared.to_file_scale(bound[at])
    cells["censored"] = np.nan if fill.censored is None else fill.censored[at]
    return cells
