"""The workflow's comparison of methods, run in the calling process."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from metamend import store
from metamend.api.datasets import datasets_of, load_study
from metamend.errors import MetamendWarning, NotApplicable
from metamend.evaluation.imputing import Task
from metamend.evaluation.runner import Block, Options, Runner
from metamend.evaluation.scenarios import make_masked_tables, tuning_label
from metamend.evaluation.scoring import COLUMNS, Scoring, one_type_each, score_block, with_settings
from metamend.evaluation.tuning import tune
from metamend.metrics.differential import Testing
from metamend.network.build import study_network
from metamend.network.edges import EdgeRules
from metamend.network.sources import metabolic_network
from metamend.planning.dataset import Dataset
from metamend.planning.preflight import check_own_code, check_settings, facts_of
from metamend.planning.scope import Scope
from metamend.planning.stages import STAGES
from metamend.planning.suite import suite_datasets
from metamend.prepare import prepare
from metamend.prepare.prepared import Prepared


def suite(files: str | Path | None = None) -> dict[str, dict[str, Any]]:
    """The studies of the public suite, as the first argument of `benchmark`.

    Args:
        files: A folder with local copies. What is not found there is downloaded on first use.

    Example:
        >>> benchmark(suite(), {"mine": mine, "bpca": None})
    """
    return suite_datasets(files)


def benchmark(
    tables: Mapping[str, Any] | Any,
    methods: Mapping[str, Any] | Sequence[str] | None = None,
    scenarios: Mapping[str, Any] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Score methods on tables, with the numbers that the workflow gives for the same config.

    Args:
        tables: Names and tables. A table is a path, a Study, an AnnData object, a DataFrame of
            samples x features in natural logs, or a dataset's entry as the config has it.
        methods: As in the config. In the place of a method's settings, or under its `use`, may
            stand a function or an estimator with `fit_transform`.
        scenarios: As in the config. Those that the choice of a method rests on are added, as
            they are in the workflow.
        **settings: Other keys of the config, such as `replicates`, `seed`, `metrics` or `truth`.
            `truth`, `samples` and `features` may be DataFrames, and with several tables a mapping
            from their names.

    Returns:
        The rows of results/scores.parquet. `attrs["runs"]` has those of runs.parquet, with each
        run's seconds. A method that fails on a table gives a warning, and has no rows for it.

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
        own_scores, own_runs = _Comparison.of(dataset).run()
        scores.append(own_scores.assign(dataset=dataset.name))
        runs.append(own_runs.assign(dataset=dataset.name))
    found = one_type_each(store.stack(scores, [*COLUMNS["scores"], "dataset"]))
    found.insert(0, "dataset", found.pop("dataset"))
    found.attrs["runs"] = _Records(store.stack(runs, []).to_dict("records"))
    return found


class _Records(list):
    """pandas copies `attrs` deeply at every step, which would make the scores slow to use."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Records":
        return self


@dataclass
class _Comparison:
    """One dataset's way through the steps that the workflow's jobs take."""

    dataset: Dataset
    prepared: Prepared
    families: pd.Series
    runners: dict[str, Runner]

    @classmethod
    def of(cls, dataset: Dataset) -> "_Comparison":
        settings = dataset.settings
        study = load_study(dataset)
        prepared = prepare(study, **dataset.pick(*STAGES["prepare"].config))
        dataset = replace(dataset, facts=facts_of(study, prepared))
        rules = {name: settings["network"].get(name) for name in EdgeRules.NETWORK_KEYS}
        network, ions = study_network(
            study,
            prepared.features,
            EdgeRules(**rules),
            lambda: metabolic_network(dataset.metabolic_source),
        )
        runners = {
            name: Runner(
                task=Task(use=use, prepared=prepared, network=network, seed=settings["seed"]),
                time_budget=settings["time_budget"],
                workers=0,
            )
            for name, use in dataset.methods.items()
        }
        return cls(dataset, prepared, ions["compound"], runners)

    def run(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The scores, and the record of each run."""
        dataset = self.dataset
        blocks = [
            Scope(dataset, scenario, block)
            for scenario in dataset.scenarios
            for block in range(len(dataset.blocks(scenario)))
        ]
        total = len(self.runners) * sum(len(scope.replicates) for scope in blocks)
        options: dict[tuple[str | None, str], Options] = {}
        found = []
        with tqdm(total=total, desc=dataset.name, unit="table", leave=False, delay=1) as bar:
            for name, runner in self.runners.items():
                runner.on_table = bar.update
                for scenario in dataset.scenarios:
                    options[scenario, name] = self._options(Scope(dataset, scenario, method=name))
            for scope in blocks:
                chosen = {name: options[scope.scenario, name] for name in self.runners}
                found.append(self._score(scope, chosen))
        scores, runs = (
            store.stack([tables[name] for tables in found], COLUMNS[name])
            for name in ("scores", "runs")
        )
        for (method, reason), failed in runs[runs["failure"] != ""].groupby(["method", "failure"]):
            self._warn(f"{method} failed on {len(failed)} of its tables: {reason}")
        return with_settings(scores, dataset.scenarios), runs

    def _options(self, scope: Scope) -> Options:
        candidates = self.dataset.candidates(str(scope.method))
        if len(candidates) == 1:
            return candidates[0]
        tuning = self.dataset.settings["tuning"]
        masked_tables = make_masked_tables(
            self.prepared,
            scope.tuning_masks,
            range(tuning["replicates"]),
            self.dataset.settings["seed"],
            tuning_label(str(scope.scenario)),
            self.families,
        )
        runner = self.runners[str(scope.method)]
        return tune(runner, candidates, masked_tables, tuning["metric"]).attrs["chosen"]

    def _score(self, scope: Scope, options: dict[str, Options]) -> dict[str, pd.DataFrame]:
        settings = self.dataset.settings
        scenario = str(scope.scenario)
        try:
            tables = list(
                make_masked_tables(
                    self.prepared,
                    scope.masking,
                    scope.replicates,
                    settings["seed"],
                    scenario,
                    self.families,
                )
            )
        except NotApplicable as reason:
            self._warn(f"the scenario {scenario} does not apply. {reason}")
            tables = []
        imputed = {
            name: runner.impute_blocks([Block(tables, options[name])])[0]
            for name, runner in self.runners.items()
        }
        scoring = Scoring(
            metrics=self.dataset.metrics,
            own_metrics=self.dataset.own_metrics,
            testing=Testing(**settings["testing"]),
            seed=settings["seed"],
        )
        return score_block(tables, imputed, self.prepared, scoring, scenario=scenario)

    def _warn(self, text: str) -> None:
        warnings.warn(f"{self.dataset.name}: {text}", MetamendWarning, stacklevel=4)
