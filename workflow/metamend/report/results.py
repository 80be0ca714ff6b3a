"""A dataset's stored results, loaded on demand for the report."""

import json
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend import store
from metamend.correction.stored import Correction
from metamend.errors import NotApplicable
from metamend.evaluation.stored_values import with_cells
from metamend.findings.guards import HIT
from metamend.imputers import find_method
from metamend.metrics import Metric, with_own_metrics
from metamend.metrics.groups import Groups
from metamend.metrics.resampled import RESAMPLED
from metamend.prepare.delivered import with_measured_values
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import load_study, study_meta
from metamend.scales import natural_logs

_NAME_COLUMN = re.compile(
    r"(?i)biochemical|metabolite|compound|annotation|metabolite.identification|row identity.*"
    r"|((bio)?chemical|compound|metabolite|molecule|lipid|gene)?[ _.]?names?"
)
_NO_NAME = ["", "unknown", "null", "na", "nan", "-"]


class StudyResults:
    """What does not depend on the methods. `inputs` maps each kind of result to its paths."""

    def __init__(self, config: Mapping[str, Any], inputs: Mapping[str, Any]) -> None:
        self.config = config
        # Only with net_svr among the methods is there a network of all five sources.
        edges, *worth = inputs["network"] or [inputs["mass_edges"]]
        self.inputs = {**inputs, "edges": edges, "worth": worth}
        self.study = study_meta(inputs["study"])
        self.prepared = Prepared.load(inputs["prepared"])
        """The comparison's table."""

    def frame(self, name: str) -> pd.DataFrame:
        """A stored table."""
        return store.read_frame(self.inputs[name])

    def meta(self, name: str) -> dict[str, Any]:
        """A stored table's metadata."""
        return store.read_meta(self.inputs[name])

    @cached_property
    def compounds(self) -> pd.DataFrame:
        """Each feature's compound, ion and neutral mass, with any matches by mass."""
        ions = store.read_indexed(self.inputs["compounds"])
        return ions.join(self.frame("matches").set_index("compound"), on="compound")

    @property
    def has_families(self) -> bool:
        """Whether any compound has several features."""
        return bool(self.compounds["compound"].duplicated().any())

    @cached_property
    def correction(self) -> Correction:
        """The correction, with the quality of features and injections."""
        return Correction.load(self.inputs["correction"])

    @cached_property
    def differences(self) -> pd.DataFrame:
        """A row per feature and contrast."""
        return self.frame("differences")

    @cached_property
    def significant(self) -> pd.DataFrame:
        """Those rows that are."""
        return self.differences[self.differences["q_value"] < HIT]

    @property
    def has_design(self) -> bool:
        """Whether there are groups or a formula, whose effects a correction could spare."""
        groups = self.sheet.reindex(columns=["group"])["group"]
        return bool(self.config.get("design")) or groups.nunique() > 1

    @cached_property
    def findings(self) -> dict[str, Any]:
        """The differences' `design`, `notes` and `warnings`, or why they were `skipped`."""
        return self.meta("differences")

    @cached_property
    def intensities(self) -> pd.DataFrame:
        """All injections x all features on the file's scale, with any truth put in."""
        return with_measured_values(load_study(self.inputs["study"])).intensities

    @cached_property
    def logs(self) -> pd.DataFrame:
        """The same in natural logs, before correction."""
        return natural_logs(self.intensities, self.study["reading"]["scale"])

    @cached_property
    def sheet(self) -> pd.DataFrame:
        """What is known of every injection."""
        return store.read_indexed(Path(self.inputs["study"], "samples.parquet"))

    @cached_property
    def features(self) -> pd.DataFrame:
        """What is known of every feature."""
        return store.read_indexed(Path(self.inputs["study"], "features.parquet"))

    @cached_property
    def names(self) -> pd.Series:
        """What to call each feature: its compound's name where the study has one, or its id."""
        ids = self.features.index.to_series()
        for column in self.features.select_dtypes(exclude="number"):
            if _NAME_COLUMN.fullmatch(str(column)):
                text = self.features[column].astype("string").fillna("").str.strip()
                return text.mask(text.str.lower().isin(_NO_NAME), ids)
        return ids


class Results(StudyResults):
    """A dataset's results, with the comparison of the methods."""

    def __init__(
        self,
        name: str,
        config: dict[str, Any],
        scenarios: dict[str, Any],
        own_metrics: Mapping[str, Mapping[str, Any]],
        inputs: Mapping[str, Any],
    ) -> None:
        super().__init__(config, inputs)
        self.name = name
        self.delivered = Prepared.load(inputs["delivered"])
        """The table of imputed.csv, before the imputation."""
        self.scenarios = scenarios
        self.metric_aims = {name: own.get("best", "low") for name, own in own_metrics.items()}
        self.ranking = self.frame("ranking").set_index("method")
        self.scores = self.frame("scores")
        self.runs = self.frame("runs")
        self.skipped = self.frame("skipped")
        meta = self.meta("ranking")
        self.verdict = meta["verdict"]
        self.evidence = meta["evidence"]
        self.methods = list(self.ranking.index)
        self.chosen = self.ranking["chosen"].idxmax()

    def summary_of(self, method: Any) -> str:
        """What a method is, in a few words."""
        use = self.ranking.at[method, "use"]
        entry = find_method(use)
        return entry.summary if entry.own or use == method else f"{use}: {entry.summary}"

    def options_of(self, method: str) -> dict[str, Any]:
        """The options with which a method imputed the real missing values."""
        run = self.real_run(method)
        return {} if run is None else json.loads(run["options"])

    def real_table_file(self, method: str, name: str) -> Path | None:
        """A file from a method's run on the real missing values, if there is one."""
        paths = (
            Path(folder, name) for folder in self.inputs["fills"] if Path(folder).name == method
        )
        return next((path for path in paths if path.exists()), None)

    @cached_property
    def tested_on(self) -> str:
        """The scenario for the measures of findings.

        That is one on real missing values, if those rank the methods and have groups. Otherwise it
        is one with planted differences, if that ran.
        """
        tested = set(self.scores.loc[self.scores["metric"].isin(RESAMPLED), "scenario"])
        real = [name for name in self.evidence if name in tested and self.is_real(name)]
        planted = [name for name, entry in self.scenarios.items() if entry["settings"].get("plant")]
        scored = set(self.scores["scenario"])
        return next((name for name in (*real, *planted, *self.evidence) if name in scored), "")

    def is_real(self, scenario: str) -> bool:
        """Whether this is a scenario on real missing values."""
        return scenario in self.scenarios and self.scenarios[scenario]["truth_kind"] != "masked"

    @property
    def on_real_values(self) -> bool:
        """Whether the ranking rests on real missing values."""
        return bool(self.evidence) and all(map(self.is_real, self.evidence))

    @property
    def tested_groups(self) -> int:
        """How many groups the metrics compare."""
        try:
            return len(Groups(self.prepared.samples).names)
        except NotApplicable:
            return 0

    def evaluated(self, name: str, scenarios: list[str]) -> pd.DataFrame:
        """The `points` or `tests` behind the scores of these scenarios."""
        blocks = [Path(block) for block in self.inputs["blocks"]]
        paths = [block / f"{name}.parquet" for block in blocks if block.parent.name in scenarios]
        return store.stack([store.read_frame(path) for path in paths], [])

    def why_skipped(self, metric: str) -> str:
        """The reason that a metric is absent."""
        reasons = self.skipped.loc[self.skipped["metric"] == metric, "reason"]
        return reasons.iloc[0] if len(reasons) else "It could not be computed on this table."

    def real_run(self, method: str) -> pd.Series | None:
        """The record of a method's run on the real missing values."""
        rows = self.runs[
            (self.runs["method"] == method) & ~self.runs["scenario"].isin(self.scenarios)
        ]
        return rows.iloc[0] if len(rows) else None

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """`value`, `low` and `high` by scenario, method and metric; the controls are among them."""
        return self.frame("means").set_index(["scenario", "method", "metric"]).sort_index()

    @cached_property
    def means(self) -> pd.Series:
        """The mean scores alone."""
        return self.estimates["value"].astype(float)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """Ours and the user's."""
        return with_own_metrics(self.metric_aims)

    @cached_property
    def imputed(self) -> pd.DataFrame:
        """The values of imputed.csv, on the working scale."""
        table = with_cells(self.delivered.values, self.cells)
        if not self.delivered.transformed:
            return table
        scale = self.delivered.scale
        with np.errstate(divide="ignore"):
            working = scale.forward(table.to_numpy())
        working[np.isneginf(working)] = scale.zero(self.delivered.table.to_numpy())
        return pd.DataFrame(working, table.index, table.columns)

    @property
    def has_groups(self) -> bool:
        """Whether the delivered table's filter went by groups."""
        return bool(self.delivered.samples.reindex(columns=["group"])["group"].notna().any())

    @cached_property
    def values_put_in(self) -> int:
        """How many values of the delivered table come from the dataset's truth."""
        hidden = self.prepared.all_missing.reindex_like(self.delivered.values).eq(True)
        return int((hidden & self.delivered.values.notna()).to_numpy().sum())

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Its imputed cells, on the file's scale."""
        return self.frame("cells")

    @cached_property
    def hits(self) -> pd.DataFrame:
        """Features x methods: whether a plain test finds it after that method."""
        findings = self.frame("findings")
        table = findings.pivot(index="feature", columns="method", values="hit").astype(bool)
        return table[[method for method in self.methods if method in table]]
