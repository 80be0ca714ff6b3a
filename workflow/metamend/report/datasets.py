"""The results of all datasets, as the index takes them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from metamend import store
from metamend.evaluation.across import curve_points, ranks_across
from metamend.evaluation.means import whole_seconds, with_ranks
from metamend.evaluation.standings import Errors, mask_predictions, standings
from metamend.metrics import Metric, with_own_metrics

EVIDENCE = "as in the reports"
"""It stands for the scenarios that each report ranks by. No scenario's name can hold a space."""


class Datasets:
    """`inputs` maps each kind of result to its path for every dataset."""

    def __init__(self, inputs: Mapping[str, list[str]]) -> None:
        self.inputs = inputs
        self.lines = self.stacked("summaries").set_index("dataset")
        self.about = {Path(path).parent.name: store.read_meta(path) for path in inputs["summaries"]}
        self.scenarios = {name: about["scenarios"] for name, about in self.about.items()}
        self.scores = self.stacked("scores")
        self.runs = self.stacked("runs")
        self.rankings = self.stacked("rankings")
        self.skipped = self.stacked("skipped")

    def stacked(self, kind: str) -> pd.DataFrame:
        """The same table of every dataset, under a first column `dataset`."""
        frames = [
            store.read_frame(path).assign(dataset=Path(path).parent.name)
            for path in self.inputs[kind]
        ]
        columns = list(dict.fromkeys(["dataset", *(name for frame in frames for name in frame)]))
        return store.stack(frames, columns).reindex(columns=columns)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """Ours and the users'."""
        aims = [about["metric_aims"] for about in self.about.values()]
        return with_own_metrics({name: best for own in aims for name, best in own.items()})

    def _in_evidence(self, table: pd.DataFrame) -> pd.DataFrame:
        places = zip(table["dataset"], table["scenario"], strict=True)
        return table.loc[[name in self.about[dataset]["evidence"] for dataset, name in places]]

    @cached_property
    def by_scenario(self) -> pd.DataFrame:
        """The methods' mean scores, as each report has them."""
        means = self.stacked("means").astype({"value": float})
        return means.merge(self.rankings[["dataset", "method"]])

    @cached_property
    def means(self) -> pd.DataFrame:
        """Those and their means over the EVIDENCE, each with its rank within the dataset."""
        keys = ["dataset", "metric", "method"]
        together = self._in_evidence(self.by_scenario).groupby(keys, as_index=False)
        evidence = together.agg(value=("value", "mean"), scenarios=("scenario", "size"))
        most = evidence.groupby(keys[:2])["scenarios"].transform("max")
        evidence = evidence[evidence.pop("scenarios") == most].assign(scenario=EVIDENCE)
        means = store.stack([self.by_scenario, evidence], list(self.by_scenario))
        return with_ranks(means, self.metrics)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Per scenario, metric and method."""
        runs = self.runs.assign(seconds=whole_seconds(self.runs))
        runs = pd.concat([runs, self._in_evidence(runs).assign(scenario=EVIDENCE)])
        return ranks_across(self.means, runs, self.metrics)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The scores along each setting that a scenario varies."""
        return curve_points(self.scores, self.by_scenario, self.scenarios)

    @cached_property
    def errors(self) -> Errors:
        """On real missing values, and on masks."""
        return Errors.of(self.by_scenario, self.scenarios)

    @property
    def seen(self) -> list[str]:
        """The datasets that the design of mend saw."""
        return [name for name, about in self.about.items() if about["seen_by_mend"]]

    @cached_property
    def standings(self) -> pd.DataFrame:
        """On the real missing values of these datasets."""
        return standings(self.errors, self.seen)

    @cached_property
    def masks(self) -> pd.DataFrame:
        """How well each mask predicted those."""
        return mask_predictions(self.errors)

    @property
    def suite_version(self) -> Any:
        """The version of the public suite, if every dataset belongs to it."""
        versions = {about["suite"] for about in self.about.values()}
        return versions.pop() if len(versions) == 1 else None
