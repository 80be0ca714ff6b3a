from dataclasses import replace
from typing import Any

from metamend.job import RunningJob, running, runs
from metamend.job.completing import complete, files_in
from metamend.job.methods import runner_of

import pandas as pd

from metamend import store
from metamend.evaluation.metadata import real_table
from metamend.evaluation.runner import Assignment, Options, chosen_options
from metamend.evaluation.stored_masks import load_block
from metamend.imputers.progress import log_progress
from metamend.masks import Block
from metamend.network.build import correlation_edges, worth_of_sources
from metamend.network.edges import Network, stored_neighbours
from metamend.numerics import Array
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input


def options_for(job: RunningJob, scenario: str) -> Options:
    """Return the method's options, as they were tuned for a scenario."""
    return chosen_options(job.settings, map(store.read_meta, inputs.tuning), scenario)


def build_network(job: RunningJob, prepared: Prepared) -> dict[str, Array]:
    """Store all five kinds of edge of the unmasked table, and return each feature's neighbours."""
    seed = job.settings["seed"]
    edges_file, worth_file = (job.output("folder") / path for path in runs.NETWORK)
    correlated = correlation_edges(prepared, seed, snakemake.threads, log_progress())
    edges = pd.concat([store.read_frame(inputs.edges), *correlated])
    store.write_frame(edges_file, edges, {"notes": store.read_meta(inputs.edges)["notes"]})
    store.write_frame(worth_file, worth_of_sources(prepared, Network.load(inputs.edges), seed))
    return stored_neighbours(edges, prepared.table.columns)


def impute_comparison(job: RunningJob) -> None:
    """Impute the batch's masked tables, and the real one if that is among them."""
    settings = job.settings
    method = settings["method"]
    folder = job.output("folder")
    prepared = Prepared.load(inputs.prepared)
    work = {}
    for block in Block.listed_in(settings):
        tables = load_block(block.folder(inputs.masks), prepared).tables
        work[runs.masked_file(block, method)] = Assignment(tables, options_for(job, block.scenario))
    real_file = f"{runs.real_folder(method)}/cells.parquet"
    if settings["real"]:
        options = options_for(job, settings["real_options_from"])
        work[real_file] = Assignment([real_table(prepared)], options)
    neighbours = build_network(job, prepared) if settings["builds_network"] else None

    with runner_of(job, method, settings["use"], prepared) as runner:
        runner.task = replace(runner.task, neighbours=neighbours)
        imputed = runner.impute_blocks(list(work.values()))

    for file, values in zip(work, imputed, strict=True):
        values.save(folder / file)
        if file == real_file and values.detection is not None:
            store.write_indexed((folder / file).with_name("detection.parquet"), values.detection)


def impute_delivered(job: RunningJob) -> None:
    """Impute the delivered table, for `deliver` to take if this method is chosen."""
    settings = job.settings
    options = options_for(job, settings["real_options_from"])
    completed = complete(job, settings["method"], settings["use"], options)
    completed.save(*files_in(job.output("folder") / runs.delivered_folder(settings["method"])))


with running(snakemake) as job:
    if job.settings["blocks"]:
        impute_comparison(job)
    if job.settings["delivering"]:
        impute_delivered(job)
