import logging
from pathlib import Path
from typing import Any

from metamend.job import running, warn

import pandas as pd

from metamend import store
from metamend.evaluation.means import MEAN_COLUMNS, mean_scores
from metamend.evaluation.scoring import with_settings
from metamend.evaluation.stored_values import ImputedValues
from metamend.recommend.choice import REAL, choose_method
from metamend.recommend.ranking import Basis

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output


def gather(name: str) -> pd.DataFrame:
    frames = [store.read_frame(Path(block, f"{name}.parquet")) for block in inputs.blocks]
    return store.stack(frames, list(frames[0].columns))


with running(snakemake) as [settings]:
    real = [
        pd.DataFrame(ImputedValues(folder / "cells.parquet").runs).assign(
            scenario=REAL, method=folder.name
        )
        for folder in map(Path, inputs.fills)
    ]
    scores = gather("scores")
    runs = store.stack([gather("runs"), *real], [])
    masks = {name: entry["settings"]["mask"] for name, entry in settings["scenarios"].items()}
    named = settings["recommend"]
    basis = Basis(
        settings["evidence"], masks, settings["censored_evidence"], named["evidence"] == "auto"
    )
    override = None if named["method"] == "auto" else named["method"]
    ranking = choose_method(
        settings["methods"],
        gather("feature_errors"),
        scores,
        runs,
        basis,
        override,
        settings["seed"],
    )
    logging.info("%s", ranking.attrs["verdict"]["why"])
    for alarm in ranking.attrs["verdict"]["alarms"]:
        warn(f"{snakemake.wildcards.dataset}: {alarm}")

    controls = gather("controls")
    means = store.stack([mean_scores(scores, runs), mean_scores(controls)], list(MEAN_COLUMNS))
    store.write_frame(outputs.scores, with_settings(scores, settings["scenarios"]))
    store.write_frame(outputs.means, means)
    store.write_frame(outputs.controls, controls)
    store.write_frame(outputs.skipped, gather("skipped"))
    store.write_frame(outputs.runs, runs)
    store.write_frame(outputs.ranking, ranking, ranking.attrs)
