import logging
from pathlib import Path
from typing import Any

from metamend.job import running

from metamend.planning.outdated import retire

snakemake: Any

with running(snakemake):
    retire(snakemake.params.paths, Path(snakemake.output[0]).parent)
    logging.info("moved %s", ", ".join(snakemake.params.paths))
