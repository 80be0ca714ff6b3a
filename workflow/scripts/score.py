import logging
from functools import partial
from operator import call
from typing import Any

from metamend.job import RunningJob, running
from metamend.job.runs import Runs, masked_file

import pandas as pd

from metamend import store
from metamend.evaluation.means import MEAN_COLUMNS, REAL, mean_scores
from metamend.evaluation.plain_tests import plain_tests
from metamend.evaluation.ranking import with_error_intervals, without_failed
from metamend.evaluation.scoring import COLUMNS, our_metrics, score_block, with_settings
from metamend.evaluation.stored_masks import load_block
from metamend.evaluation.stored_values import ImputedValues
from metamend.masks import Block
from metamend.metrics.differential import Testing
from metamend.numerics.processes import forked_map
from metamend.prepare.prepared import Prepared
from metamend.recommend.choice import choose_method
from metamend.recommend.ranking import Basis

snakemake: Any
inputs = snakemake.input
RUNS = Runs(inputs.runs)


def score(job: RunningJob, prepared: Prepared, block: Block) -> None:
    """Score every method on one block, and store its tables."""
    masked = load_block(block.folder(inputs.masks), prepared)
    imputed = {name: ImputedValues(RUNS[masked_file(block, name)]) for name in RUNS.methods}
    for name, table in score_block(block, masked, imputed, prepared, job.settings).items():
        store.write_frame(block.folder(job.output("blocks")) / f"{name}.parquet", table)


def gather(job: RunningJob, name: str) -> pd.DataFrame:
    """Join one of the tables of all blocks."""
    folders = [block.folder(job.output("blocks")) for block in Block.listed_in(job.settings)]
    frames = [store.read_frame(folder / f"{name}.parquet") for folder in folders]
    return store.stack(frames, COLUMNS[name])


def rank(
    job: RunningJob, errors: pd.DataFrame, scores: pd.DataFrame, runs: pd.DataFrame
) -> pd.DataFrame:
    """Rank the methods, and choose the one that imputes the table."""
    settings = job.settings
    masks = {name: entry["settings"]["mask"] for name, entry in settings["scenarios"].items()}
    named = settings["recommend"]
    automatic = named["evidence"] == "auto"
    basis = Basis(settings["evidence"], masks, settings["censored_evidence"], automatic)
    override = None if named["method"] == "auto" else named["method"]
    return choose_method(
        settings["methods"], errors, scores, runs, basis, override, settings["seed"]
    )


def write_plain_tests(job: RunningJob, prepared: Prepared) -> None:
    """Test the comparison's table as each method imputed it."""
    by_method = {each.name: ImputedValues(each / "cells.parquet") for each in RUNS.real_folders}
    tests = plain_tests(prepared, by_method, Testing(**job.settings["testing"]))
    store.write_frame(job.output("findings"), tests, tests.attrs)


with running(snakemake) as job:
    prepared = Prepared.load(inputs.prepared)
    our_metrics(job.settings["metrics"])  # Or each process would import their libraries anew.
    steps = [partial(score, job, prepared, block) for block in Block.listed_in(job.settings)]
    forked_map(call, [*steps, partial(write_plain_tests, job, prepared)], snakemake.threads)

    on_real_table = [
        pd.DataFrame(ImputedValues(folder / "cells.parquet").runs).assign(
            scenario=REAL, method=folder.name
        )
        for folder in RUNS.real_folders
    ]
    runs = store.stack([gather(job, "runs"), *on_real_table], [])
    scores = gather(job, "scores")
    controls = gather(job, "controls")
    errors = without_failed(gather(job, "feature_errors"), runs)
    ranking = rank(job, errors, scores, runs)
    logging.info("%s", ranking.attrs["verdict"]["why"])
    for alarm in ranking.attrs["verdict"]["alarms"]:
        job.warn(alarm)

    means = with_error_intervals(mean_scores(scores, runs), errors, job.settings["seed"])
    means = store.stack([means, mean_scores(controls)], list(MEAN_COLUMNS))
    store.write_frame(job.output("scores"), with_settings(scores, job.settings["scenarios"]))
    store.write_frame(job.output("means"), means)
    store.write_frame(job.output("controls"), controls)
    store.write_frame(job.output("skipped"), gather(job, "skipped"))
    store.write_frame(job.output("runs"), runs)
    store.write_frame(job.output("ranking"), ranking, ranking.attrs)
    RUNS.copy_to(job.dataset_folder)
