from typing import Any

from metamend.planning.jobs import MassEdgesJob
from metamend.stages import logged, network

snakemake: Any

with logged(snakemake.log[0]):
    network.run_mass_edges(
        MassEdgesJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.input.prepared,
        snakemake.input.metabolic,
        dict(snakemake.output.items()),
    )
