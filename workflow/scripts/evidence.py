from typing import Any

from metamend.planning.jobs import EvidenceJob
from metamend.stages import findings, logged

snakemake: Any

with logged(snakemake.log[0]):
    findings.run_evidence(
        EvidenceJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.output.cells,
        snakemake.threads,
    )
