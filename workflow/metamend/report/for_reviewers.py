"""One archive with all that a reviewer needs to repeat a run, and nothing of any sample."""

import json
import zipfile
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from metamend import store
from metamend.atomic import atomic_file
from metamend.report.private import Private

NAMING_SAMPLES = ("exclude", "sample_columns")
WITHHELD = "withheld, since it names samples"

_README = """\
This folder is a metamend project. To repeat the run, install the versions in versions.json, move
results/ aside, put the tables where config/config.yaml names them, and type: metamend run
Files with a URL are downloaded. checksums.json has the SHA-256 of each table and sheet.

Nothing here describes a sample, so ask the authors for the tables, and for any setting that the
config marks as withheld. URLs are given without passwords and tokens. Code that lay outside the
project is under outside/, and the config has only its name.
"""


def _places(code: Iterable[str]) -> dict[str, Path]:
    """Each file under its place in the project, or else in a numbered folder under outside/."""
    project = Path.cwd().resolve()
    folders: dict[Path, int] = {}
    places = {}
    for file in (Path(name).resolve() for name in code):
        if file.is_relative_to(project):
            places[file.relative_to(project).as_posix()] = file
        else:
            number = folders.setdefault(file.parent, len(folders) + 1)
            places[f"outside/{number}/{file.name}"] = file
    return places


def _without_samples(settings: Any, public: Collection[str]) -> Any:
    """The config without the settings that list samples, unless their table is a `public` one."""
    if isinstance(settings, list):
        return [_without_samples(item, public) for item in settings]
    if not isinstance(settings, dict):
        return settings
    if isinstance(table := settings.get("table"), dict) and table.get("sha256") in public:
        return settings
    naming = [key for key in NAMING_SAMPLES if isinstance(settings.get(key), list)]
    rest = {key: _without_samples(item, public) for key, item in settings.items()}
    return rest | dict.fromkeys(naming, WITHHELD)


def write_archive(
    path: store.Location,
    private: Private,
    about: Mapping[str, Any],
    code: Iterable[str],
    results: Mapping[str, bytes],
    public: Collection[str],
) -> None:
    """Write the archive.

    Args:
        path: Its file.
        private: It has the config.
        about: Records to store as JSON, by their names.
        code: The files of the user's methods, masks and metrics.
        results: The files of results/, by their names there.
        public: The checksums of the suite's files, whose samples are no secret.
    """
    config = _without_samples(private.config(), public)
    texts = {
        "README.txt": _README,
        "config/config.yaml": yaml.safe_dump(config, sort_keys=False, allow_unicode=True),
    }
    for name, record in about.items():
        texts[f"{name}.json"] = json.dumps(private.within(record), indent=1) + "\n"
    with atomic_file(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, text in texts.items():
            archive.writestr(name, text)
        for name, file in _places(code).items():
            archive.writestr(name, file.read_bytes())
        for name, content in results.items():
            archive.writestr(f"results/{name}", content)
