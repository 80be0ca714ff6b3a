"""Our methods' scores on the public suite, which `make suite` writes into the package."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from metamend import store
from metamend.imputers import METHODS

FILE = Path(__file__).with_name("suite_scores.parquet")


@dataclass(frozen=True)
class Shipped:
    """One run of every built-in method, with its default options, on every study."""

    suite_version: str
    metamend_version: str
    studies: dict[str, str]
    """Each study's name, by the digest of the files and settings that it was scored under."""
    scores: pd.DataFrame
    """Rows of results/scores.parquet. On masked values, only those of `srmse`."""

    def save(self) -> None:
        """Replace the package's file."""
        meta = {"suite_version": self.suite_version, "studies": self.studies}
        store.write_frame(FILE, self.scores, meta)


@cache
def shipped() -> Shipped:
    """Return the run that came with this version."""
    meta = store.read_meta(FILE)
    scores = store.read_frame(FILE)
    return Shipped(meta["suite_version"], meta["written_by"], meta["studies"], scores)


@dataclass(frozen=True)
class Entrant:
    """What the standings must know of a dataset beside its scores."""

    name: str
    source: str
    seen_by_mend: bool | None
    suite: str | None
    """The version of the suite that its config claims."""
    digest: str | None
    """With that claim: of all the files and settings that decide a score on real missing values."""
    methods: list[str]
    metrics: list[str]
    real_scenarios: dict[str, str]
    """The mask of each scenario that scores real missing values, and has no options."""

    @property
    def study(self) -> str | None:
        """The study of the suite that has this dataset's very files and settings, if any has."""
        if self.digest is None or self.suite != shipped().suite_version:
            return None
        return shipped().studies.get(self.digest)

    def labelled(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Return its scores and the shipped ones that join them, with the `DATASET_COLUMNS`."""
        joining = [rows.assign(shipped=True) for rows in self._shipped_scores()]
        found = store.stack([scores.assign(shipped=False), *joining], [*scores, "shipped"])
        seen = pd.Series(self.seen_by_mend, found.index, dtype="boolean")
        found = found.assign(dataset=self.name, source=self.source, seen_by_mend=seen)
        return found[["dataset", *found.columns.drop("dataset")]]

    def _shipped_scores(self) -> list[pd.DataFrame]:
        """A method that was run keeps its name, even if it failed or had other options."""
        absent = [name for name in METHODS if name not in self.methods]
        if not absent or self.study is None:
            return []
        rows = shipped().scores
        rows = rows[rows["dataset"] == self.study]
        rows = rows[rows["method"].isin(absent) & rows["metric"].isin(self.metrics)]
        return [
            rows[rows["mask"] == mask].assign(scenario=scenario)
            for scenario, mask in self.real_scenarios.items()
        ]
