from pathlib import Path
from typing import Any

from metamend.planning.jobs import ImputeJob
from metamend.stages import impute, logged

snakemake: Any

with logged(snakemake.log[0]):
    runner = impute.Runner(
        ImputeJob(**snakemake.params.job),
        snakemake.input.prepared,
        snakemake.input.edges,
        snakemake.threads,
        bool(snakemake.resources.last_attempt),
    )
    tuning = list(snakemake.input.tuning)
    for i, masks in enumerate(snakemake.input.masks):
        runner.answer_block(masks, tuning[i : i + 1], snakemake.output.cells[i])
    for folder in snakemake.output.real:
        deciding = [path for path in tuning if Path(path).parent.name in snakemake.params.evidence]
        runner.fill_real_gaps(deciding, folder)
