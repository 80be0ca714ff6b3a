from typing import Any

from metamend.planning.jobs import ImputeJob
from metamend.stages import impute, logged

snakemake: Any

with logged(snakemake.log[0]):
    runner = impute.Runner(
        ImputeJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.threads,
        bool(snakemake.resources.last_attempt),
    )
    runner.fill_real_gaps(snakemake.input.tuning, snakemake.output.folder)
