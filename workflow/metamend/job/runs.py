"""Where the jobs of the rule `impute` keep what they imputed.

A job has one folder, runs/<method>/batch<n>. What it holds depends on the config, which a rule's
outputs cannot. The rule `score` gathers copies under the same paths in the dataset's folder.
"""

import shutil
from collections.abc import Iterable
from pathlib import Path

from metamend.masks import Block

NETWORK = ("network/edges.parquet", "network/worth.parquet")


def masked_file(block: Block, method: str) -> str:
    """Return the path of what a method imputed in a block of masked tables."""
    return f"impute/{block.scenario}/{method}/block{block.number}.parquet"


def real_folder(method: str) -> str:
    """Return the path of what a method imputed in the comparison's table."""
    return f"fill/{method}"


def delivered_folder(method: str) -> str:
    """Return the path of what a method imputed in the delivered table."""
    return f"complete/{method}"


class Runs:
    """The folders of all those jobs for one dataset."""

    def __init__(self, folders: Iterable[str]) -> None:
        self.folders = list(map(Path, folders))
        self.methods = list(dict.fromkeys(folder.parent.name for folder in self.folders))

    def find(self, path: str) -> Path | None:
        """Return the file or folder from the first job that has it."""
        return next((folder / path for folder in self.folders if (folder / path).exists()), None)

    def __getitem__(self, path: str) -> Path:
        if found := self.find(path):
            return found
        raise FileNotFoundError(f"No job of the rule impute has written {path}.")

    @property
    def real_folders(self) -> list[Path]:
        """What each method imputed in the comparison's table."""
        return [self[real_folder(method)] for method in self.methods]

    def copy_to(self, dataset_folder: Path) -> None:
        """Copy what every job wrote into one folder."""
        for folder in self.folders:
            for file in folder.rglob("*.parquet"):
                target = dataset_folder / file.relative_to(folder)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)
