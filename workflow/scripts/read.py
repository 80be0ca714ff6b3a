from typing import Any

from metamend.planning.jobs import ReadJob
from metamend.stages import logged, read

snakemake: Any

with logged(snakemake.log[0]):
    read.run(ReadJob(**snakemake.params.job), snakemake.output.folder)
