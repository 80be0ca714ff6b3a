from typing import Any

from metamend.planning.jobs import ImputeJob
from metamend.stages import impute, logged

snakemake: Any

with logged(snakemake.log[0]):
    impute.run(
        ImputeJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.input.masks,
        snakemake.input.tuning,
        snakemake.output.cells,
        snakemake.threads,
        bool(snakemake.resources.last_attempt),
    )
