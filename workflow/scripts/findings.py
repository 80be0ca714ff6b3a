from typing import Any

from metamend.job import running, warn

import pandas as pd

from metamend import store
from metamend.correction.stored import Correction
from metamend.errors import NotApplicable, Withheld
from metamend.findings.annotations import annotated
from metamend.findings.differences import COLUMNS
from metamend.findings.question import Question, study_differences
from metamend.findings.stored import load_weights
from metamend.prepare.delivered import with_measured_values
from metamend.readers.stored import load_study
from metamend.writers.tables import write_table

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = with_measured_values(load_study(inputs.study))
    correction = Correction.load(inputs.correction)
    meta: dict[str, object] = {"skipped": "", "design": "", "notes": [], "warnings": []}
    try:
        question = Question(**settings["question"])
        # The weights get no name here, so that the callee can free them.
        found = study_differences(
            study, load_weights(inputs.evidence, study.logs), correction, question
        )
        meta |= found.attrs
    except NotApplicable as reason:
        found = pd.DataFrame(columns=COLUMNS).astype({"feature": str})
        meta["skipped"] = str(reason)
        if isinstance(reason, Withheld):
            meta["withheld"] = True
            warn(f"{snakemake.wildcards.dataset}: the tests were withheld. {reason}")
    ions = store.read_indexed(inputs.compounds)
    matches = store.read_frame(inputs.matches)
    found = annotated(found, study, correction, ions, matches)
    store.write_frame(outputs.parquet, found, meta)
    write_table(outputs.csv, found)
