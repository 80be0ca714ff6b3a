from typing import Any

from metamend.planning.jobs import ScoreJob
from metamend.stages import logged, score

snakemake: Any

with logged(snakemake.log[0]):
    score.run(
        ScoreJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.masks,
        snakemake.input.imputed,
        snakemake.output.folder,
    )
