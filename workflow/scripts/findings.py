from typing import Any

from metamend.planning.jobs import FindingsJob
from metamend.stages import findings, logged

snakemake: Any

with logged(snakemake.log[0]):
    findings.run(
        FindingsJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.input.correction,
        snakemake.input.evidence,
        snakemake.output.parquet,
        snakemake.output.csv,
    )
