from dataclasses import replace
from typing import Any

from metamend.job import running

from metamend import store
from metamend.evaluation.imputing import Task
from metamend.evaluation.runner import Runner, chosen_options, environment_of
from metamend.evaluation.stored_masks import load_masked_tables
from metamend.network.edges import Network, stored_neighbours
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

# There are settings for each block of masked tables, and last any for the real table.
with running(snakemake) as parts:
    settings = parts[0]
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
    options = [chosen_options(part["imputer"], inputs.tuning) for part in parts]
    for masks, chosen, output in zip(inputs.masks, options, outputs.cells, strict=False):
        runner.impute_all(load_masked_tables(masks, prepared), chosen, output)
    for output in outputs.real:
        if inputs.network:
            edges = store.read_frame(inputs.network[0])
            runner.task = replace(task, neighbours=stored_neighbours(edges, prepared.table.columns))
        with store.atomic(output) as folder:
            runner.impute_real_table(options[-1], folder)
