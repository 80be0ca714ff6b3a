"""Write a dataset's report, and the index over all reports."""

from collections.abc import Mapping
from typing import Any

from metamend.planning.jobs import Params, ReportJob
from metamend.report.index import write_index


def run(
    job: ReportJob | Params, inputs: Mapping[str, Any], page: str, figures: str, summary: str
) -> None:
    """Store the page, its figures, and its line for the index."""
    job = ReportJob.of(job)
    from metamend.report.page import write_report
    from metamend.report.results import Results

    write_report(Results(job.name, job.config, job.scenarios, inputs), page, figures, summary)


def run_index(summaries: list[str], page: str, text: str) -> None:
    """Store the index page, and the few lines that end a run."""
    write_index(summaries, page, text)
