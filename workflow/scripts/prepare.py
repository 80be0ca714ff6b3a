from typing import Any

from metamend.planning.jobs import PrepareJob
from metamend.stages import logged, prepare

snakemake: Any

with logged(snakemake.log[0]):
    prepare.run(PrepareJob(**snakemake.params.job), snakemake.input.study, snakemake.output.folder)
