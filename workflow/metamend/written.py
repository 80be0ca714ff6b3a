"""The record that a job leaves beside its settings: which files it wrote, and how it went.

Snakemake knows only the outputs that a rule declares. It does not look inside a folder, and it
empties a declared one, with anything that the user has saved there.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from metamend.atomic import write_text

RECORD = "written.txt"
"""It is JSON, but the rule `settings` removes the older .json files of its folder."""
DONE = "done"
"""Snakemake touches this when the job has ended well. New settings remove it."""


@dataclass(frozen=True)
class Written:
    """What the last run of a job wrote."""

    files: list[str] = field(default_factory=list)
    """Relative to results/."""
    machine_fault: bool = False
    """Whether a method failed for lack of memory or disk space, and deserves another try."""

    @classmethod
    def load(cls, folder: Path) -> "Written":
        """Read the record in a job's settings folder. It is empty if the job has never run."""
        path = folder / RECORD
        return cls(**json.loads(path.read_bytes())) if path.exists() else cls()

    def save(self, folder: Path) -> None:
        """Write the record into a job's settings folder."""
        write_text(folder / RECORD, json.dumps(asdict(self), indent=1) + "\n")

    def is_whole(self, results: Path) -> bool:
        """Say whether the job met no fault, and all its files are still there."""
        present = all((results / file).exists() for file in self.files)
        return bool(self.files) and present and not self.machine_fault
