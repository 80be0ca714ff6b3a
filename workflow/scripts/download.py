from typing import Any

from metamend.job import running

from metamend.readers.download import fetch

snakemake: Any

with running(snakemake):
    fetch(**snakemake.params.address, target=snakemake.output.file)
