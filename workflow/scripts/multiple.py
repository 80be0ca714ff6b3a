from typing import Any

from metamend.planning.jobs import MultipleJob
from metamend.stages import logged, multiple

snakemake: Any

with logged(snakemake.log[0]):
    multiple.run(
        MultipleJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.output.folder,
        snakemake.threads,
    )
