"""The public suite: an ordinary config, whose files may also be found in a local folder."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from metamend.errors import ConfigError, InputError, unknown
from metamend.paths import ROOT, SUITE, checksum
from metamend.planning.downloads import Addresses, with_local_paths, with_paths

CONFIG = SUITE / "config.yaml"


def _chosen(config: dict[str, Any], studies: Collection[str]) -> dict[str, Any]:
    """The config's entries for these studies; without any, for all."""
    entries = config["datasets"]
    for name in studies:
        if name not in entries:
            raise ConfigError(unknown("study", name, entries))
    return {name: own for name, own in entries.items() if name in studies or not studies}


def _entries(studies: Collection[str] = ()) -> dict[str, dict[str, Any]]:
    config = yaml.safe_load(CONFIG.read_text(encoding="utf-8"))
    return {name: config["defaults"] | own for name, own in _chosen(config, studies).items()}


def suite_config(studies: Collection[str] = ()) -> str:
    """The text of the suite's config, or of one for some of its studies."""
    text = CONFIG.read_text(encoding="utf-8")
    if not studies:
        return text
    defaults_with_comments = text.partition("\ndatasets:")[0]
    datasets = {"datasets": _chosen(yaml.safe_load(text), studies)}
    return f"{defaults_with_comments}\n{yaml.safe_dump(datasets, sort_keys=False, width=100)}"


def suite_addresses(studies: Collection[str] = ()) -> Addresses:
    """Every file of the suite or of some of its studies, by its path in a project."""
    return {
        path: address
        for name, entry in _entries(studies).items()
        for path, address in with_local_paths(entry, name)[1].items()
    }


def local_copies(folder: str | Path) -> dict[str, str]:
    """The suite's files that lie anywhere in a folder, known by their ending and their checksum."""
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: no such folder. Name one with copies of the suite's files.")
    paths = {address["sha256"]: path for path, address in suite_addresses().items()}
    endings = {Path(path).suffix for path in paths.values()}
    files = (file for file in Path(folder).rglob("*") if file.suffix in endings and file.is_file())
    found = {checksum(file): str(file.resolve()) for file in files}
    return {path: found[sha256] for sha256, path in paths.items() if sha256 in found}


def suite_datasets(files: str | Path | None = None) -> dict[str, dict[str, Any]]:
    """Each study's entry, with paths that hold in any folder."""
    copies = local_copies(files) if files else {}
    entries = _entries()
    for name, entry in entries.items():
        if "samples" in entry:
            entry["samples"] = str(ROOT / entry["samples"])
        local, addresses = with_local_paths(entry, name)
        if addresses.keys() <= copies.keys():
            entries[name] = with_paths(local, copies)
    return entries
