from typing import Any

from metamend.planning.jobs import ScoreJob
from metamend.stages import logged, score

snakemake: Any

with logged(snakemake.log[0]):
    for i, params in enumerate(snakemake.params.jobs):
        job = ScoreJob(**params)
        imputed = snakemake.input.imputed[i * len(job.methods) : (i + 1) * len(job.methods)]
        score.run(
            job,
            snakemake.input.prepared,
            snakemake.input.masks[i],
            imputed,
            snakemake.output.folders[i],
        )
