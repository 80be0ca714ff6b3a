from typing import Any

from metamend.stages import logged, tune

snakemake: Any

with logged(snakemake.log[0]):
    tune.run(
        snakemake.params.job,
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.output.curve,
        snakemake.threads,
    )
