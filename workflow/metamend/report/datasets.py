"""The results of all datasets, as the index takes them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path

import pandas as pd

from metamend import store
from metamend.evaluation.across import curve_points, ranks_across
from metamend.evaluation.means import whole_seconds, with_ranks
from metamend.evaluation.scoring import one_type_each
from metamend.evaluation.shipped import Entrant
from metamend.metrics import Metric, with_own_metrics
from metamend.report.standings import Standings


class Datasets:
    """`inputs` maps each kind of result to its path for every dataset."""

    def __init__(self, inputs: Mapping[str, list[str]], entrants: Iterable[Entrant]) -> None:
        self.inputs = inputs
        self.entrants = {entrant.name: entrant for entrant in entrants}
        self.lines = self.stacked("summaries").set_index("dataset")
        self.about = {Path(path).parent.name: store.read_meta(path) for path in inputs["summaries"]}
        self.scenarios = {name: about["scenarios"] for name, about in self.about.items()}
        scores = [
            self.entrants[Path(path).parent.name].labelled(store.read_frame(path))
            for path in inputs["scores"]
        ]
        self.scores = one_type_each(store.stack(scores, list(scores[0])))
        """With the shipped scores that join them."""
        self.runs = self.stacked("runs")
        self.rankings = self.stacked("rankings")
        self.skipped = self.stacked("skipped")
        self.standings = Standings(self.scores, self.runs)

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

    @cached_property
    def means(self) -> pd.DataFrame:
        """The methods' mean scores as each report has them, with their ranks in the dataset."""
        means = self.stacked("means").astype({"value": float})
        return with_ranks(means.merge(self.rankings[["dataset", "method"]]), self.metrics)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """Per scenario, metric and method."""
        runs = self.runs.assign(seconds=whole_seconds(self.runs))
        return ranks_across(self.means, runs, self.metrics)

    @property
    def real_scenarios(self) -> list[str]:
        """Those on real missing values. The standings rank these, and so no mean rank is shown."""
        return sorted(self.standings.about.index.unique("scenario"))

    @property
    def ranks_on_masks(self) -> pd.DataFrame:
        """The ranks of all other scenarios."""
        return self.ranks[~self.ranks["scenario"].isin(self.real_scenarios)]

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The scores along each setting that a scenario varies."""
        return curve_points(self.means, self.scenarios)
