from typing import Any

from metamend.planning.jobs import FindingsJob
from metamend.stages import findings, logged

snakemake: Any

with logged(snakemake.log[0]):
    findings.run(
        FindingsJob(**snakemake.params.job),
        dict(snakemake.input.items()),
        snakemake.output.parquet,
        snakemake.output.csv,
    )
