from typing import Any

from metamend.stages import logged, mask

snakemake: Any

with logged(snakemake.log[0]):
    mask.run(snakemake.params.job, snakemake.input.prepared, snakemake.output.folder)
