from typing import Any

from metamend.stages import logged, network

snakemake: Any

with logged(snakemake.log[0]):
    network.run(
        snakemake.input.prepared, snakemake.input.edges, snakemake.output.edges, snakemake.threads
    )
