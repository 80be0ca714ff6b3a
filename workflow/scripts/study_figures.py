from typing import Any

from metamend.job import running

from metamend import store
from metamend.report.page import write_study_figures
from metamend.report.results import StudyResults

snakemake: Any

with running(snakemake) as [settings], store.atomic(snakemake.output.folder) as folder:
    results = StudyResults(settings, dict(snakemake.input.items()))
    write_study_figures(results, folder, snakemake.threads)
