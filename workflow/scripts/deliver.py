from typing import Any

from metamend.planning.jobs import DeliverJob
from metamend.stages import deliver, logged

snakemake: Any

with logged(snakemake.log[0]):
    deliver.run(
        DeliverJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.input.prepared,
        snakemake.input.ranking,
        snakemake.input.fills,
        dict(snakemake.output.items()),
    )
