from typing import Any

from metamend.planning.jobs import EvidenceJob
from metamend.stages import evidence, logged

snakemake: Any

with logged(snakemake.log[0]):
    evidence.run(
        EvidenceJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.input.compounds,
        snakemake.output.cells,
        snakemake.threads,
    )
