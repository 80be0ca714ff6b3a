from typing import Any

from metamend.planning.jobs import RecommendJob
from metamend.stages import logged, recommend

snakemake: Any

with logged(snakemake.log[0]):
    recommend.run(
        RecommendJob(**snakemake.params.job),
        snakemake.input.blocks,
        snakemake.input.fills,
        dict(snakemake.output.items()),
    )
