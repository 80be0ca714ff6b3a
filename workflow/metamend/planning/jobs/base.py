"""What every job can say of itself."""

from dataclasses import dataclass
from typing import ClassVar, Self

from metamend.planning.configured import Params
from metamend.planning.dataset import Dataset
from metamend.planning.resources import Request


@dataclass(frozen=True)
class Job:
    """One job of the rule that has the name of its class. The script has that name too."""

    dataset: Dataset
    one_per_dataset: ClassVar[bool] = True

    @classmethod
    def rule(cls) -> str:
        """Return the name of the rule."""
        return cls.__name__.lower()

    @classmethod
    def all_of(cls, dataset: Dataset) -> list[Self]:
        """List the jobs that the rule has for a dataset."""
        return [cls(dataset)]

    @property
    def wildcards(self) -> dict[str, str]:
        """The values of the rule's wildcards."""
        return {"dataset": self.dataset.name}

    @property
    def owner(self) -> str:
        """The folder in results/ that holds the job's settings."""
        return self.dataset.name

    @property
    def name(self) -> str:
        """The job's name within that folder, such as impute-knn-0."""
        own = [value for key, value in self.wildcards.items() if key != "dataset"]
        return "-".join([self.rule(), *own])

    def reads(self, earlier: "Job") -> bool:
        """Say whether it reads this job of an earlier rule."""
        return True

    def settings(self) -> Params:
        """Return the settings that its script gets."""
        raise NotImplementedError

    def files(self) -> dict[str, str]:
        """Return the user's files that it reads, each with its SHA-256."""
        return {}

    def loads(self) -> list[str]:
        """List our modules that it loads by name. Those that its script imports are known."""
        return []

    def versions(self) -> Params:
        """Return what else it depends on, such as the packages behind the user's code."""
        return {}

    def needs(self) -> list[Request]:
        """List what each of its steps needs of a machine."""
        raise NotImplementedError
