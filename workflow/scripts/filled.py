from typing import Any

from metamend.planning.jobs import FilledJob
from metamend.stages import filled, logged

snakemake: Any

with logged(snakemake.log[0]):
    filled.run(
        FilledJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.cells,
        snakemake.input.runs,
        snakemake.input.ranking,
        snakemake.output.folder,
        snakemake.output.open_gaps,
        snakemake.threads,
    )
