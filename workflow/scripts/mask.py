from typing import Any

from metamend.planning.jobs import MaskJob
from metamend.stages import logged, mask

snakemake: Any

with logged(snakemake.log[0]):
    mask.run(MaskJob(**snakemake.params.job), snakemake.input.prepared, snakemake.output.folder)
