from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.network.sources import metabolic_network

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    # The cache is not an output, so that Snakemake leaves it in place after a failure.
    cache = Path(outputs.folder).with_name("kegg-cache")
    network = metabolic_network(settings["metabolic_source"], cache)
    with store.atomic(outputs.folder) as folder:
        network.save(folder)
