"""The workflow's comparison of methods, run in the calling process."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from metamend import store
from metamend.api.datasets import datasets_of, fetched, load_study
from metamend.errors import MetamendWarning
from metamend.evaluation.imputing import Task
from metamend.evaluation.runner import Assignment, Runner, chosen_options
from metamend.evaluation.scenarios import mask_block
from metamend.evaluation.scoring import COLUMNS, one_type_each, score_block, with_settings
from metamend.evaluation.shipped import Entrant
from metamend.evaluation.tuning import tune
from metamend.network.build import study_network
from metamend.network.edges import EdgeRules
from metamend.network.sources import metabolic_network
from metamend.planning.dataset import Dataset
from metamend.planning.jobs.comparison import Impute, Mask, Metabolic, Network, Prepare, Score, Tune
from metamend.planning.jobs.entrants import entrant_of
from metamend.planning.preflight import check_own_code, check_settings, facts_of
from metamend.planning.suite import suite_datasets
from metamend.prepare import prepare


def suite(files: str | Path | None = None) -> dict[str, dict[str, Any]]:
    """The studies of the public suite, as the first argument of `benchmark`.

    Args:
        files: A folder with local copies. What is not found there is downloaded on first use.

    Example:
        >>> standings(benchmark(suite(), {"mine": mine}))
    """
    return suite_datasets(files)


def benchmark(
    tables: Mapping[str, Any] | Any,
    methods: Mapping[str, Any] | Sequence[str] | str | None = None,
    scenarios: Mapping[str, Any] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Score methods on tables, with the numbers that the workflow gives for the same config.

    Args:
        tables: Names and tables. A table is a path, a Study, an AnnData object, a DataFrame of
            samples x features in natural logs, or a dataset's entry as the config has it.
        methods: As in the config, or "all". In the place of a method's settings, or under its
            `use`, may stand a function or an estimator with `fit_transform`.
        scenarios: As in the config. Those that the choice of a method rests on are added, as
            they are in the workflow.
        **settings: Other keys of the config, such as `replicates`, `seed`, `metrics` or `truth`.
            `truth`, `samples` and `features` may be DataFrames, and with several tables a mapping
            from their names.

    Returns:
        The rows of results/scores.parquet. `attrs["runs"]` has those of runs.parquet, with each
        run's seconds. A method that fails on a table gives a warning, and has no rows for it. On
        the public suite, our other methods join with the rows that are marked `shipped`.

    Example:
        >>> scores = benchmark({"plasma": study}, {"knn": None, "mine": function}, replicates=3)
    """
    given = {"methods": methods, "scenarios": scenarios} | settings
    datasets = datasets_of(tables, {key: v for key, v in given.items() if v is not None})
    for dataset in datasets:
        check_settings(dataset)
        check_own_code(dataset)
    scores = []
    runs = []
    for dataset in datasets:
        own_scores, own_runs = _compare(fetched(dataset))
        scores.append(own_scores)
        runs.append(own_runs.assign(dataset=dataset.name))
    found = one_type_each(store.stack(scores, list(scores[0])))
    found.attrs["runs"] = _Records(store.stack(runs, []).to_dict("records"))
    return found


class _Records(list):
    """pandas copies `attrs` deeply at every step, which would make the scores slow to use."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Records":
        return self


def _compare(dataset: Dataset) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Do the work of a dataset's jobs in memory, and return the scores and the record of runs."""
    study = load_study(dataset)
    settings = Prepare(dataset).settings()
    prepared = prepare(study, filter_by=settings["filter_by"], **settings["preparing"])
    dataset = replace(dataset, facts=facts_of(study, prepared))
    metabolic = partial(metabolic_network, Metabolic(dataset).settings())
    rules = EdgeRules(**Network(dataset).settings())
    network, ions = study_network(study, prepared.features, rules, metabolic)
    families = ions["compound"]

    tables = len(dataset.methods) * sum(len(block.replicates) for block in dataset.blocks)
    with tqdm(total=tables, desc=dataset.name, unit="table", leave=False, delay=1) as bar:
        task = partial(Task, prepared=prepared, network=network, seed=dataset.settings["seed"])
        budget = dataset.settings["time_budget"]
        runners = {
            method: Runner(task=task(use=use), time_budget=budget, workers=0, on_table=bar.update)
            for method, use in dataset.methods.items()
        }
        curves = [
            tune(runners[job.method], families, job.settings()).attrs
            for job in Tune.all_of(dataset)
        ]
        scored = []
        for block in dataset.blocks:
            masked = mask_block(prepared, families, Mask(dataset).settings(), block)
            if masked.skipped:
                _warn(dataset, f"the scenario {block.scenario} does not apply. {masked.skipped}")
            imputed = {}
            for job in Impute.all_of(dataset):
                if block in job.blocks:
                    options = chosen_options(job.settings(), curves, block.scenario)
                    work = [Assignment(masked.tables, options)]
                    [imputed[job.method]] = runners[job.method].impute_blocks(work)
            scored.append(score_block(block, masked, imputed, prepared, Score(dataset).settings()))

    scores = store.stack([own["scores"] for own in scored], COLUMNS["scores"])
    runs = store.stack([own["runs"] for own in scored], COLUMNS["runs"])
    for (method, reason), failed in runs[runs["failure"] != ""].groupby(["method", "failure"]):
        _warn(dataset, f"{method} failed on {len(failed)} of its tables: {reason}")
    return Entrant(**entrant_of(dataset)).labelled(with_settings(scores, dataset.scenarios)), runs


def _warn(dataset: Dataset, text: str) -> None:
    warnings.warn(f"{dataset.name}: {text}", MetamendWarning, stacklevel=4)
