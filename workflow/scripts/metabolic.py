from typing import Any

from metamend.stages import logged, network

snakemake: Any

with logged(snakemake.log[0]):
    network.run_metabolic(snakemake.params.job, snakemake.output.folder)
