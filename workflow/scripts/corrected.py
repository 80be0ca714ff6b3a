from typing import Any

from metamend.planning.jobs import CorrectedJob
from metamend.stages import correct, logged

snakemake: Any

with logged(snakemake.log[0]):
    correct.run_on_filled(
        CorrectedJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.input.prepared,
        snakemake.input.cells,
        snakemake.input.correction,
        snakemake.output.csv,
    )
