"""Which datasets run all their scenarios in one job.

A Python job takes over a second to start, which is more than most methods need for a small table.
So a small dataset has one job for its masks, one for each method, and one for its scores. They
write the same files as the separate jobs of a large one.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from metamend.planning.dataset import Dataset

MOST_CELLS = 500_000
MOST_TABLES = 20
"""Beyond these, a slow method's job takes minutes, and a cluster does better with several."""
FEW_CELLS_IN_ALL = 2_500_000
"""Any number of tables share a job if they have no more cells than this together."""
_NO_NAME = "(?!)"


@dataclass(frozen=True)
class JobGroup:
    """The datasets that one set of rules serves."""

    suffix: str
    """Of the rules' names; empty for the rules with a job per scenario and block."""
    datasets: str
    """A pattern that matches their names."""
    scenarios: tuple[str, ...] = ("{scenario}",)
    block: str = "{block}"

    def log(self, method: str) -> str:
        """What follows the stage in the name of a job's log."""
        method = method and f"/{method}"
        return method if self.suffix else f"/{{scenario}}{method}/block{{block}}"


def shares_jobs(dataset: Dataset) -> bool:
    """Whether the dataset is small enough, and has several scenarios to share a job."""
    blocks = [dataset.blocks(scenario) for scenario in dataset.scenarios]
    if len(blocks) < 2 or any(len(own) > 1 for own in blocks):
        return False
    cells = dataset.facts.samples * dataset.facts.features
    tables = sum(len(b[0]) for b in blocks)
    return (cells <= MOST_CELLS and tables <= MOST_TABLES) or cells * tables <= FEW_CELLS_IN_ALL


def job_groups(datasets: Iterable[Dataset]) -> list[JobGroup]:
    """First the datasets with separate jobs, then those that share, by their scenarios."""
    names: dict[tuple[str, ...], list[str]] = defaultdict(list, {(): []})
    for dataset in datasets:
        key = tuple(dataset.scenarios) if shares_jobs(dataset) else ()
        names[key].append(re.escape(dataset.name))
    patterns = {key: "|".join(some) or _NO_NAME for key, some in names.items()}
    return [JobGroup("", patterns.pop(()))] + [
        JobGroup(f"_shared_{number}", pattern, scenarios, "0")
        for number, (scenarios, pattern) in enumerate(patterns.items(), 1)
    ]
