import logging
from functools import partial
from pathlib import Path
from typing import Any

from metamend.job import RunningJob, running

import pandas as pd

from metamend import store
from metamend.correction.quality import Thresholds
from metamend.correction.stored import Correction
from metamend.errors import ImputationError, NotApplicable, Withheld
from metamend.evaluation.workers import warm_up, within
from metamend.findings.annotations import annotated
from metamend.findings.correcting import correct_study
from metamend.findings.differences import COLUMNS
from metamend.findings.question import Question, study_differences
from metamend.findings.stored import load_weights, save_weights
from metamend.findings.weights import weigh_study
from metamend.prepare.delivered import with_measured_values
from metamend.readers.stored import load_study
from metamend.study import Study
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input


def weigh(job: RunningJob, study: Study, compounds: pd.Series) -> None:
    """Store what each missing value contributes to a test, by mend, which never sees the design."""
    warm_up("mend")
    fit = partial(weigh_study, study, compounds, job.settings["seed"], snakemake.threads)
    done = within(job.settings["time_budget"], "mend", fit)
    if done.reason:
        reason = done.reason.rstrip(".")
        raise ImputationError(
            f"The tests need mend on the missing values, but {reason}. {done.remedy}"
        )
    save_weights(job.output("weights"), done.result, study.logs)


def correct(job: RunningJob, study: Study) -> None:
    """Choose and fit a correction on the observed values, and flag the features."""
    settings = job.settings
    thresholds = Thresholds(**settings["thresholds"])
    correction = correct_study(
        study, settings["correct"], settings.get("design"), settings["seed"], thresholds
    )
    logging.info("%s: %s", correction.name, correction.why)
    write_table(job.output("quality"), correction.quality.reset_index())
    correction.save(job.output("correction"))


def test(job: RunningJob, study: Study, ions: pd.DataFrame) -> None:
    """Test the design on the corrected values."""
    correction = Correction.load(job.output("correction"))
    meta: dict[str, Any] = {"skipped": "", "design": "", "notes": [], "warnings": [], "tested": {}}
    try:
        question = Question(**job.settings["question"])
        # The weights get no name here, so that the callee can free them.
        found = study_differences(
            study, load_weights(job.output("weights"), study.logs), correction, question
        )
        meta |= found.attrs
    except NotApplicable as reason:
        found = pd.DataFrame(columns=COLUMNS).astype({"feature": str})
        meta["skipped"] = str(reason)
        if isinstance(reason, Withheld):
            meta["withheld"] = True
            job.warn(f"the tests were withheld. {reason}")
    found = annotated(found, study, correction, ions, store.read_frame(inputs.matches))
    store.write_frame(job.output("differences"), found, meta)
    write_table(job.output("csv"), found)
    factors = [
        (sample, factor, Path(table).name)
        for table, record in meta["tested"].items()
        for sample, factor in record["quotients"].items()
    ]
    titles = ["sample", "factor", "table"]
    write_table(job.output("normalisation"), pd.DataFrame(factors, columns=titles))


with running(snakemake) as job:
    study = with_measured_values(load_study(inputs.study))
    ions = store.read_indexed(inputs.compounds)
    weigh(job, study, ions["compound"])
    correct(job, study)
    test(job, study, ions)
