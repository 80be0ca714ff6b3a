"""The standings on the public suite, which `make suite` writes into the package."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from metamend.evaluation.standings import ALL, UNSEEN
from metamend.imputers import DEFAULT_METHOD
from metamend.report.cells import Cell, interval, ratio

FILE = Path(__file__).with_name("standings.json")
_VERSIONS = ("suite_version", "metamend_version")
_TABLES = ("standings", "masks")


@dataclass(frozen=True)
class Suite:
    """A run of the suite: the two versions, and the tables of `evaluation.standings`."""

    suite_version: str
    metamend_version: str
    standings: pd.DataFrame
    masks: pd.DataFrame

    def as_json(self) -> str:
        """A line per row, so that a change is easy to review."""
        parts = [f'"{key}": {json.dumps(getattr(self, key))}' for key in _VERSIONS]
        for key in _TABLES:
            rows = getattr(self, key).to_json(orient="records", lines=True, double_precision=4)
            parts.append(f'"{key}": [\n' + ",\n".join(rows.splitlines()) + "\n]")
        return "{\n" + ",\n".join(parts) + "\n}\n"

    @property
    def overall(self) -> pd.DataFrame:
        """By method."""
        return self.standings[self.standings["studies"] == ALL].set_index("method")

    @property
    def studies(self) -> int:
        """How many there are."""
        return int(self.overall["cases"].max())

    def cell(self, use: str, options: dict[str, object]) -> Cell:
        """A method's standing. It holds for a built-in method with its default options."""
        if use not in self.overall.index or options:
            detail = "with these options" if use in self.overall.index else ""
            return Cell("not tried", float("inf"), detail=detail)
        row = self.overall.loc[use]
        if pd.isna(row["ratio"]):
            return Cell("no mean", float("inf"), detail=f"ran on {row['cases']} of {self.studies}")
        return ratio(row["ratio"], interval(row["lower"], row["upper"]))

    def without_those_seen(self) -> str:
        """One sentence on mend's standing in the studies that its design never saw."""
        unseen = self.standings[self.standings["studies"] == UNSEEN].set_index("method")
        rival = unseen["ratio"].drop(DEFAULT_METHOD).idxmin()
        return (
            f"On the {unseen['cases'].max()} of them that played no part in its design, "
            f"{DEFAULT_METHOD} has {unseen.at[DEFAULT_METHOD, 'ratio']:.2f}×, and the best other "
            f"method, {rival}, has {unseen.at[rival, 'ratio']:.2f}×."
        )

    def trust_in_masks(self) -> str:
        """One sentence, on the mask that the reports rank by."""
        row = self.masks.set_index("mask").loc["fitted"]
        return (
            f"Trust a ranking on masks only so far: of {row['cases']:.0f} studies in the public "
            "suite, the method that won on masked values also won on the real missing values in "
            f"{row['winners']:.0f}, and the two orders had a rank correlation of "
            f"{row['correlation']:.2f}."
        )


@cache
def published() -> Suite:
    """The run that came with this version."""
    stored = json.loads(FILE.read_text())
    return Suite(**stored | {key: pd.DataFrame(stored[key]) for key in _TABLES})
