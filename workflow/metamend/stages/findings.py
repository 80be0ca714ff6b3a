"""Test the design on the corrected values."""

import pandas as pd

from metamend import store
from metamend.correction.stored import Correction
from metamend.errors import NotApplicable
from metamend.findings.annotations import annotated
from metamend.findings.differences import COLUMNS
from metamend.findings.stored import load_evidence
from metamend.findings.study import Question, study_differences
from metamend.planning.jobs import FindingsJob
from metamend.readers.stored import load_study
from metamend.writers.tables import write_table


def run(job: FindingsJob, inputs: dict[str, str], parquet: str, csv: str) -> None:
    """Store the differences with their flags and annotations, or why there are none."""
    study, correction = load_study(inputs["study"]), Correction.load(inputs["correction"])
    meta: dict[str, object] = {"skipped": "", "design": "", "notes": [], "warnings": []}
    try:
        evidence = load_evidence(inputs["evidence"], study.logs)
        found = study_differences(study, evidence, correction, Question(**job.question))
        meta |= found.attrs
    except NotApplicable as reason:
        found, meta["skipped"] = pd.DataFrame(columns=COLUMNS).astype({"feature": str}), str(reason)
    ions, matches = store.read_indexed(inputs["compounds"]), store.read_frame(inputs["matches"])
    found = annotated(found, study, correction, ions, matches)
    store.write_frame(parquet, found, meta)
    write_table(csv, found)
