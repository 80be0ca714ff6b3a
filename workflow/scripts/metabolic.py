from pathlib import Path
from typing import Any

from metamend.job import running

from metamend.network.sources import metabolic_network

snakemake: Any

with running(snakemake) as job:
    # The cache is not an output, so that it stays in place after a failure.
    cache = Path(snakemake.output.folder).with_name("kegg-cache")
    metabolic_network(job.settings, cache).save(job.output("folder"))
