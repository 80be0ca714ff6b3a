"""What a dataset's pages say of the shipped standings on the public suite."""

from functools import cache, cached_property

import pandas as pd

from metamend.evaluation.shipped import shipped
from metamend.evaluation.standings import UNSEEN
from metamend.imputers import DEFAULT_METHOD
from metamend.report.cells import Cell, interval, ratio
from metamend.report.standings import Standings


class Suite(Standings):
    """The standings that came with this version."""

    def __init__(self) -> None:
        super().__init__(shipped().scores.assign(shipped=False))
        self.suite_version = shipped().suite_version
        self.metamend_version = shipped().metamend_version

    @cached_property
    def headline(self) -> pd.DataFrame:
        """By method."""
        return self.errors.headline().standing()

    @property
    def studies(self) -> int:
        """How many studies the headline has."""
        return len(self.errors.headline().about)

    def cell(self, use: str, options: dict[str, object]) -> Cell:
        """A method's standing. It holds for a built-in method with its default options."""
        if use not in self.headline.index or options:
            detail = "with these options" if use in self.headline.index else ""
            return Cell("not tried", float("inf"), detail=detail)
        row = self.headline.loc[use]
        if pd.isna(row["value"]):
            return Cell("no mean", float("inf"), detail="it failed on a study")
        return ratio(row["value"], interval(row["lower"], row["upper"]))

    def without_those_seen(self) -> str:
        """One sentence on mend's standing in the studies that its design never saw."""
        cases = self.errors.subsets()[UNSEEN]
        unseen = cases.standing()["value"]
        rival = unseen.drop(DEFAULT_METHOD).idxmin()
        return (
            f"On the {len(cases.about)} studies by which nothing in {DEFAULT_METHOD} was chosen, "
            f"it has {unseen[DEFAULT_METHOD]:.2f}×, and the best other method, {rival}, has "
            f"{unseen[rival]:.2f}×."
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
    """Work the standings out once."""
    return Suite()
