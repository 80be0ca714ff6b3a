from typing import Any

from metamend.stages import logged, report

snakemake: Any

with logged(snakemake.log[0]):
    report.run_index(snakemake.input.summaries, snakemake.output.page, snakemake.output.text)
