from typing import Any

from metamend.planning.jobs import ImputeJob
from metamend.stages import impute, logged

snakemake: Any

with logged(snakemake.log[0]):
    impute.run_on_real_gaps(
        ImputeJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.input.tuning,
        snakemake.output.folder,
        snakemake.threads,
        bool(snakemake.resources.last_attempt),
    )
