from typing import Any

from metamend.job import logged

from metamend.readers.download import fetch

snakemake: Any

with logged(snakemake):
    fetch(**snakemake.params.address, target=snakemake.output.file)
