"""Weigh the gaps of every feature, whatever the filter keeps."""

from metamend import store
from metamend.errors import ImputationError
from metamend.findings.evidence import study_evidence
from metamend.findings.stored import save_evidence
from metamend.planning.jobs import EvidenceJob
from metamend.readers.stored import load_study
from metamend.stages.attempt import warm_up, within
from metamend.study import Study


def run(job: EvidenceJob, study_folder: str, compounds: str, output: str, threads: int) -> None:
    """Store what mend makes of each gap, within the time budget."""
    warm_up("mend")
    arguments = (load_study(study_folder), compounds, output, job.seed, threads)
    if reason := within(job.time_budget, "mend", _weigh, *arguments).reason:
        remedy = " Raise `time_budget`." if "time budget" in reason else ""
        raise ImputationError(
            f"The findings need mend on all features, but {reason.rstrip('.')}.{remedy}"
        )


def _weigh(study: Study, compounds: str, output: str, seed: int, threads: int) -> None:
    evidence = study_evidence(study, store.read_indexed(compounds)["compound"], seed, threads)
    save_evidence(output, evidence, study.logs)
