"""The registry of masks. Each takes a Source and a generator, and returns the cells to hide."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MASKS = {
    "mcar": "masks.uniform:mcar",
    "mar": "masks.driven:mar",
    "real_pattern": "masks.real_pattern:real_pattern",
    "lod": "masks.limits:lod",
    "batch_lod": "masks.limits:batch_lod",
    "mixed": "masks.mixed:mixed",
    "fitted": "masks.fitted:fitted",
    "rescued": "masks.rescued:rescued",
    "replicate": "evaluation.replicates:replicate",
    "truth": "evaluation.truth:truth",
    "own": "masks.own:own_mask",
}
"""`replicate` and `truth` hide nothing, and build their own tables. `own` stands for `use`."""
REAL_MASKS = ("replicate", "truth", "rescued")
"""Those whose scored cells are real missing values."""
WHOLE_TABLE = ({"mask": "truth"}, {"mask": "rescued"})
"""Scenarios in which nothing is drawn, so that they have one table, with all features."""

SCENARIO_KEYS = ("mask", "samples", "outliers", "simulate", "at_most", "plant", "features")
"""Keys of a scenario that are not options of its mask. `at_most` makes `samples` a cap.
`features` is a cap too, which planning sets from `ranking_features`."""


@dataclass(frozen=True)
class Block:
    """Some replicates of one scenario, which are stored and scored together."""

    scenario: str
    number: int
    replicates: Sequence[int]

    @classmethod
    def listed_in(cls, settings: Mapping[str, Any]) -> list["Block"]:
        """Return the `blocks` of a job's settings."""
        return [cls(**fields) for fields in settings["blocks"]]

    def folder(self, stage: str | Path) -> Path:
        """Return the block's place in the folder of a stage, such as mask/ or evaluate/."""
        return Path(stage, self.scenario, f"block{self.number}")
