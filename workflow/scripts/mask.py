from typing import Any

from metamend.planning.jobs import MaskJob
from metamend.stages import logged, mask

snakemake: Any

with logged(snakemake.log[0]):
    for job, folder in zip(snakemake.params.jobs, snakemake.output.folders, strict=True):
        mask.run(MaskJob(**job), snakemake.input.prepared, folder, snakemake.input.families)
