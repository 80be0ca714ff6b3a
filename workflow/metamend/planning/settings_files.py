"""The one reason to rerun: a job's settings file does not exist.

The file holds the job's settings, and digests of its code, of the user's files that it reads, and
of the settings files upstream. Its name is a digest of all that, so any change asks for a new file.
A missing file is the one thing that Snakemake obeys under every choice of triggers, and without
its own records.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from metamend.planning.fingerprint import fingerprint
from metamend.planning.jobs import Job
from metamend.written import DONE, Written


@dataclass(frozen=True)
class SettingsFile:
    """A job's settings, as the rule `settings` writes them."""

    folder: str
    """Where it lies, relative to results/."""
    text: str

    @classmethod
    def of(cls, job: Job, upstream: Iterable["SettingsFile"]) -> "SettingsFile":
        """Work out the file of a job, given those of the jobs that it reads."""
        record = {
            "settings": job.settings(),
            "files": job.files(),
            "code": fingerprint(f"scripts.{job.rule()}", *job.loads()),
            "versions": job.versions(),
            "upstream": _digest("".join(file.digest for file in upstream)),
        }
        text = json.dumps(record, indent=1, sort_keys=True) + "\n"
        return cls(f"{job.owner}/settings/{job.name}", text)

    @property
    def digest(self) -> str:
        """A digest of the text."""
        return _digest(self.text)

    def name(self, results: Path) -> str:
        """Return the file's name, without its ending.

        The same settings have a second name. A finished job changes to the other one if it must
        run again: when a file that it wrote was deleted, or it met a fault of the machine.
        """
        folder = results / self.folder
        names = [self.digest, f"{self.digest}-again"]
        if (folder / f"{names[1]}.json").exists():
            names.reverse()
        finished = (folder / f"{names[0]}.json").exists() and (folder / DONE).exists()
        if finished and not Written.load(folder).is_whole(results):
            return names[1]
        return names[0]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
