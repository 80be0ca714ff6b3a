"""The jobs that test the study, hand its table back and write the pages."""

from dataclasses import asdict, dataclass
from typing import Self

from metamend.imputers import DEFAULT_METHOD
from metamend.planning import resources
from metamend.planning.configured import Params
from metamend.planning.dataset import Dataset
from metamend.planning.jobs.base import Job
from metamend.planning.jobs.comparison import Impute, Mask, Metabolic, Network, Prepare, Score, Tune
from metamend.planning.jobs.entrants import entrant_of
from metamend.planning.resources import Request
from metamend.report.private import without_secrets


class Analyse(Job):
    """Correct the study, weigh its missing values and test the design."""

    def settings(self) -> Params:
        dataset = self.dataset
        limits = {key: v for key, v in dataset.settings["quality"].items() if key != "drop"}
        own = {"thresholds": limits, "question": dataset.question}
        return dataset.pick("seed", "time_budget", "correct", "design") | own

    def loads(self) -> list[str]:
        return ["correction.*", "imputers.mend"]

    def needs(self) -> list[Request]:
        weighing = resources.for_injections(self.dataset, DEFAULT_METHOD)
        return [resources.for_correcting(self.dataset), weighing]


class Multiple(Job):
    """Draw tables from mend, if the config asks for any."""

    one_per_dataset = False

    @classmethod
    def all_of(cls, dataset: Dataset) -> list[Self]:
        return [cls(dataset)] if dataset.settings["multiple_imputation"] else []

    def settings(self) -> Params:
        asked = self.dataset.pick("seed", "multiple_imputation")
        return asked | {"compared": self.dataset.compared}

    def loads(self) -> list[str]:
        return ["imputers.mend"]

    def needs(self) -> list[Request]:
        return [resources.for_drawing(self.dataset)]


class Deliver(Job):
    """Write the imputed tables."""

    def settings(self) -> Params:
        dataset = self.dataset
        return dataset.pick("seed", "time_budget", "technical_replicates") | {
            "methods": dataset.methods,
            "delivering": dataset.delivering,
            "source": dataset.source,
            "drop_flagged": dataset.settings["quality"]["drop"],
            "planned": [job.name for kind in KINDS for job in kind.all_of(dataset)],
        }

    def files(self) -> dict[str, str]:
        dataset = self.dataset
        return dataset.checksums(dataset.tables | dataset.method_files(*dataset.methods))

    def loads(self) -> list[str]:
        return ["readers.*"]

    def needs(self) -> list[Request]:
        """The job runs a method itself if the likely one is not chosen."""
        dataset = self.dataset
        imputing = resources.for_injections(dataset, DEFAULT_METHOD)
        return [imputing, resources.for_correcting(dataset)]


class Report(Job):
    """Draw the figures and write the page."""

    def settings(self) -> Params:
        dataset = self.dataset
        config = {key: value for key, value in dataset.settings.items() if key != "threads"}
        if "downloads" in config:
            # Settings pass through a shell command, which the machine's other users can see.
            config["downloads"] = {
                path: address | {"url": without_secrets(address["url"])}
                for path, address in config["downloads"].items()
            }
        return {
            "name": dataset.name,
            "config": config,
            "scenarios": dataset.scenarios,
            "own_metrics": dataset.own_metrics,
            "blocks": [asdict(block) for block in dataset.blocks],
        }

    def loads(self) -> list[str]:
        return ["report.*"]

    def needs(self) -> list[Request]:
        return [resources.for_report(self.dataset)]


@dataclass(frozen=True)
class Index(Job):
    """Compare the methods across `datasets`. It has the `threads` of the first, its `dataset`."""

    datasets: tuple[Dataset, ...]

    @property
    def wildcards(self) -> dict[str, str]:
        return {}

    @property
    def owner(self) -> str:
        return "_all"

    def settings(self) -> Params:
        return {"entrants": [entrant_of(dataset) for dataset in self.datasets]}

    def files(self) -> dict[str, str]:
        """The archive for reviewers holds all the user's code."""
        found: dict[str, str] = {}
        for dataset in self.datasets:
            found |= dataset.checksums(dataset.code_files)
        return found

    def loads(self) -> list[str]:
        return ["report.*"]

    def needs(self) -> list[Request]:
        return [resources.FOR_INDEX]


KINDS: tuple[type[Job], ...] = (
    *(Prepare, Metabolic, Network, Mask, Tune, Impute, Score),
    *(Analyse, Multiple, Deliver, Report),
)
"""The rules that have jobs for each dataset."""
