from typing import Any

from metamend.planning.jobs import ReportJob
from metamend.stages import logged, report

snakemake: Any

with logged(snakemake.log[0]):
    report.run(
        ReportJob(**snakemake.params.job),
        dict(snakemake.input.items()),
        snakemake.output.page,
        snakemake.output.figures,
        snakemake.output.summary,
    )
