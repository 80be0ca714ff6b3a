from typing import Any

from metamend.planning.jobs import TuneJob
from metamend.stages import logged, tune

snakemake: Any

with logged(snakemake.log[0]):
    tune.run(
        TuneJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.output.curve,
        snakemake.threads,
        bool(snakemake.resources.last_attempt),
        snakemake.input.families,
    )
