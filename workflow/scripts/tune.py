from typing import Any

from metamend.job import running
from metamend.job.methods import runner_of

from metamend import store
from metamend.evaluation.scenarios import make_masked_tables, tuning_label
from metamend.evaluation.tuning import tune
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    prepared = Prepared.load(inputs.prepared)
    imputer = settings["imputer"]
    masked_tables = make_masked_tables(
        prepared,
        settings["tuning_masks"],
        range(settings["tuning"]["replicates"]),
        settings["seed"],
        tuning_label(settings["scenario"]),
        store.read_indexed(inputs.compounds)["compound"],
    )
    with runner_of(snakemake, settings, imputer["name"], imputer["use"], prepared) as runner:
        curve = tune(runner, imputer["candidates"], masked_tables, settings["tuning"]["metric"])
    about = {"method": imputer["name"], "scenario": settings["scenario"]}
    store.write_frame(outputs.curve, curve, curve.attrs | about)
