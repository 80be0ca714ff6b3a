from typing import Any

from metamend.job import logged

from metamend.errors import InputError

snakemake: Any

with logged(snakemake):
    raise InputError(snakemake.params.reason)
