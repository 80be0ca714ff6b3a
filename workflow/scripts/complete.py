from typing import Any

from metamend.job import running
from metamend.job.completing import complete, files_in
from metamend.job.methods import chosen_options

from metamend import store

snakemake: Any

with running(snakemake) as [settings]:
    imputer = settings["imputer"]
    options = chosen_options(imputer, snakemake.input.tuning)
    completed = complete(snakemake, settings, imputer["name"], imputer["use"], options)
    with store.atomic(snakemake.output.folder) as folder:
        completed.save(*files_in(folder))
