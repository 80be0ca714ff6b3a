"""One archive with all that a reviewer needs to repeat a run, apart from the tables."""

import json
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from metamend import store

_README = """\
This folder is a metamend project. To repeat the run, install the versions in versions.json, move
results/ aside, put the tables where config/config.yaml names them, and type: metamend run

Files with a URL are downloaded. Each report gives the SHA-256 of its tables and sheets. Code that
lay outside the project is under outside/, and the config still names its old place.
"""


def _name_of(file: str) -> str:
    """Its place in the project, or under outside/."""
    path = Path(file).resolve()
    if path.is_relative_to(Path.cwd().resolve()):
        return path.relative_to(Path.cwd().resolve()).as_posix()
    return Path("outside", *path.parts[-2:]).as_posix()


def write_archive(
    path: store.Location,
    config: Mapping[str, Any],
    versions: Mapping[str, str],
    code: Iterable[str],
    results: Mapping[str, Path],
) -> None:
    """Write the config, the versions, the user's `code`, and `results` under their names there."""
    texts = {
        "README.txt": _README,
        "config/config.yaml": yaml.safe_dump(
            json.loads(json.dumps(config)), sort_keys=False, allow_unicode=True
        ),
        "versions.json": json.dumps(versions, indent=1) + "\n",
    }
    files = {_name_of(file): Path(file) for file in code}
    files |= {f"results/{name}": file for name, file in results.items()}
    with store.atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
        for name, file in files.items():
            archive.writestr(name, file.read_bytes())
