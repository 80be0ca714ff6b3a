from typing import Any

from metamend.stages import logged, recommend

snakemake: Any

with logged(snakemake.log[0]):
    recommend.run(
        snakemake.params.job,
        snakemake.input.blocks,
        snakemake.input.fills,
        dict(snakemake.output.items()),
    )
