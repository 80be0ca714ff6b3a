from typing import Any

from metamend.stages import logged, score

snakemake: Any

with logged(snakemake.log[0]):
    score.run(
        snakemake.params.job,
        snakemake.input.prepared,
        snakemake.input.masks,
        snakemake.input.imputed,
        snakemake.output.folder,
    )
