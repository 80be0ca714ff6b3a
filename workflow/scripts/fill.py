from typing import Any

from metamend.stages import impute, logged

snakemake: Any

with logged(snakemake.log[0]):
    impute.run_on_real_gaps(
        snakemake.params.job,
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.input.tuning,
        snakemake.output.folder,
        snakemake.threads,
    )
