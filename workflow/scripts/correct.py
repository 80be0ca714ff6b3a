from typing import Any

from metamend.planning.jobs import CorrectJob
from metamend.stages import correct, logged

snakemake: Any

with logged(snakemake.log[0]):
    correct.run(
        CorrectJob(**snakemake.params.job),
        snakemake.input.study,
        snakemake.output.folder,
        snakemake.output.quality,
    )
