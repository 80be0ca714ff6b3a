from typing import Any

from metamend.stages import logged, read

snakemake: Any

with logged(snakemake.log[0]):
    read.run(snakemake.params.job, snakemake.output.folder)
