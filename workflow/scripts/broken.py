from typing import Any

from metamend.job import running

from metamend.errors import InputError

snakemake: Any

with running(snakemake):
    raise InputError(snakemake.params.reason)
