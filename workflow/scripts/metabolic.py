from typing import Any

from metamend.planning.jobs import MetabolicJob
from metamend.stages import logged, network

snakemake: Any

with logged(snakemake.log[0]):
    network.run_metabolic(MetabolicJob(**snakemake.params.job), snakemake.output.folder)
