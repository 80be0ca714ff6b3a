"""The run that a correction is fitted to, for the job and for the checks before it."""

from metamend.correction.run import Run, describe_run
from metamend.findings.design import build_design
from metamend.planning.jobs import CorrectJob
from metamend.study import Study


def run_of(study: Study, job: CorrectJob) -> Run:
    """The injections, with the design's terms as the biology to leave alone."""
    sheet = study.samples
    biology = None if job.design is None else build_design(sheet, job.design).biology(sheet.index)
    return describe_run(sheet, biology, job.seed)
