"""Weigh the gaps of every feature, and test the design on the corrected values."""

import pandas as pd

from metamend import store
from metamend.correction.stored import Correction
from metamend.errors import NotApplicable, counted
from metamend.findings.design import build_design
from metamend.findings.differences import COLUMNS, differences
from metamend.findings.evidence import evidence_for
from metamend.findings.guards import moving_standards, uneven_gaps
from metamend.findings.stored import load_evidence, save_evidence
from metamend.metrics.differential import adjusted
from metamend.planning.jobs import EvidenceJob, FindingsJob
from metamend.prepare.logs import natural_logs
from metamend.readers.stored import load_study
from metamend.writers.tables import write_table


def run_evidence(job: EvidenceJob, study_folder: str, output: str, threads: int) -> None:
    """Run mend on the raw intensities of all features, whatever the filter keeps."""
    study = load_study(study_folder)
    logs = natural_logs(study.intensities, study.reading.scale)
    limit = (
        natural_logs(study.limits, study.reading.scale).to_numpy() if len(study.limits) else None
    )
    marks = study.below_limit.to_numpy(dtype=bool)
    evidence = evidence_for(
        logs, study.samples, below_limit=marks, limit=limit, seed=job.seed, threads=threads
    )
    save_evidence(output, evidence, logs)


def run(
    job: FindingsJob, study_folder: str, correction_folder: str, cells: str, parquet: str, csv: str
) -> None:
    """Store the differences with their flags and annotations, or why there are none."""
    study, correction = load_study(study_folder), Correction.load(correction_folder)
    logs, quality = natural_logs(study.intensities, study.reading.scale), correction.quality
    found = pd.DataFrame(columns=COLUMNS).astype({"feature": str})
    meta: dict[str, object] = {"skipped": "", "design": "", "notes": [], "warnings": []}
    try:
        design = build_design(study.samples, job.design, job.reference)
    except NotApplicable as reason:
        meta["skipped"] = str(reason)
    else:
        evidence = load_evidence(cells, logs).corrected(correction.apply)
        found = differences(
            correction.apply(logs), evidence, design.allowing_for(correction.fitted)
        )
        standards = quality.index[quality["internal_standard"] != ""]
        warnings, notes = (
            uneven_gaps(logs, design) + moving_standards(found, standards),
            design.notes,
        )
        if job.drop_flagged:
            flagged = quality.index[quality["flags"] != ""]
            found = found[~found["feature"].isin(flagged)]
            found["q_value"] = found.groupby("contrast")["p_value"].transform(
                lambda p: adjusted(p.to_numpy())
            )
            notes = [
                *notes,
                f"{counted(len(flagged), 'flagged feature')} were dropped, as the config asks.",
            ]
        meta |= {"design": design.formula, "notes": notes, "warnings": warnings}
    found = found.join(quality["flags"], on="feature")
    found = found.join(
        study.features.dropna(axis=1, how="all"), on="feature", rsuffix="_annotation"
    )
    store.write_frame(parquet, found, meta)
    write_table(csv, found)
