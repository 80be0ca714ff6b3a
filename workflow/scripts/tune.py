from typing import Any

from metamend.job import running
from metamend.job.methods import runner_of

from metamend import store
from metamend.evaluation.tuning import tune
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input

with running(snakemake) as job:
    settings = job.settings
    prepared = Prepared.load(inputs.prepared)
    families = store.read_indexed(inputs.compounds)["compound"]
    with runner_of(job, settings["method"], settings["use"], prepared) as runner:
        curve = tune(runner, families, settings)
    store.write_frame(job.output("curve"), curve, curve.attrs)
