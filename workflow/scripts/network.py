from typing import Any

from metamend.planning.jobs import NetworkJob
from metamend.stages import logged, network

snakemake: Any

with logged(snakemake.log[0]):
    network.run(
        NetworkJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.edges,
        dict(snakemake.output.items()),
        snakemake.threads,
    )
