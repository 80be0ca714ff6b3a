from typing import Any

from metamend.stages import logged, report

snakemake: Any

with logged(snakemake.log[0]):
    report.run(
        snakemake.params.job,
        dict(snakemake.input.items()),
        snakemake.output.page,
        snakemake.output.figures,
        snakemake.output.summary,
    )
