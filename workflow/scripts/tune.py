from typing import Any

from metamend.job import running

from metamend import store
from metamend.evaluation.imputing import Task
from metamend.evaluation.runner import Runner, environment_of
from metamend.evaluation.scenarios import make_masked_tables
from metamend.evaluation.tuning import tune
from metamend.network.edges import Network
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    prepared = Prepared.load(inputs.prepared)
    imputer = settings["imputer"]
    task = Task(
        use=imputer["use"],
        prepared=prepared,
        network=Network.load(inputs.edges),
        seed=settings["seed"],
        threads=snakemake.threads,
    )
    runner = Runner(
        task=task,
        time_budget=settings["time_budget"],
        last_attempt=bool(snakemake.resources.last_attempt),
        environment=environment_of(imputer["name"], inputs.environments),
    )
    masked_tables = make_masked_tables(
        prepared,
        settings["tuning_masks"],
        range(settings["tuning"]["replicates"]),
        settings["seed"],
        f"tuning {settings['scenario']}",  # No scenario has such a name, or shares these masks.
        store.read_indexed(inputs.compounds)["compound"],
    )
    curve = tune(runner, imputer["candidates"], masked_tables, settings["tuning"]["metric"])
    about = {"method": imputer["name"], "scenario": settings["scenario"]}
    store.write_frame(outputs.curve, curve, curve.attrs | about)
