"""Files that a config gives by URL and checksum, and the places where the project keeps them."""

import re
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from metamend.errors import ConfigError

FOLDER = "downloads"
FILE_KEYS = ("table", "samples", "features", "truth", "compounds", "edges")
Addresses = dict[str, dict[str, str]]
"""The `url` and `sha256` of each file, by its path in the project."""


def place_of(url: str, sha256: str) -> str:
    """The file keeps its name, which the results show, in a folder named after its checksum."""
    name = PurePosixPath(unquote(urlsplit(url).path)).name
    name = re.sub(r"[^\w.+-]", "_", name).lstrip(".") or "table"
    return f"{FOLDER}/{sha256[:12]}/{name}"


def with_local_paths(settings: dict[str, Any], where: str) -> tuple[dict[str, Any], Addresses]:
    """A dataset's settings with a path in the place of each address, and those addresses."""
    addresses: Addresses = {}

    def local(value: Any, key: str) -> Any:
        if isinstance(value, list) and key in FILE_KEYS:
            return [local(entry, key) for entry in value]
        if isinstance(value, str) and key in FILE_KEYS and re.match(r"(?i)(https?|ftp)://", value):
            value = {"url": value}
        if not isinstance(value, dict) or key not in (*FILE_KEYS, "network", ""):
            return value
        rest = {name: local(v, name) for name, v in value.items() if name not in ("url", "sha256")}
        if "url" not in value:
            return rest
        url, sha256 = _checked(value, f"{where}: {key}")
        path = place_of(url, sha256)
        addresses[path] = {"url": url, "sha256": sha256}
        if rest and key not in ("table", "truth"):
            raise ConfigError(f"{where}: {key}: give `url` and `sha256`, and no other key.")
        return {"table": path, **rest} if rest else path

    return local(settings, ""), addresses


def _checked(given: dict[str, Any], where: str) -> tuple[str, str]:
    url = str(given["url"])
    if urlsplit(url).scheme not in ("http", "https"):
        raise ConfigError(
            f"{where}: {url} is no http or https address. Give a local file by its path."
        )
    sha256 = str(given.get("sha256", "")).lower().removeprefix("sha256:")
    if not re.fullmatch(r"[0-9a-f]{64}", sha256):
        raise ConfigError(
            f"{where}: {url} needs its checksum, so that every run reads the same bytes. Write "
            '{url: ..., sha256: "..."}, with the 64 characters that `sha256sum FILE` prints.'
        )
    return url, sha256


def with_paths(settings: Any, places: dict[str, str]) -> Any:
    """The settings with other paths in the place of those of the downloads."""
    if isinstance(settings, dict):
        return {key: with_paths(value, places) for key, value in settings.items()}
    if isinstance(settings, list):
        return [with_paths(value, places) for value in settings]
    return places.get(settings, settings) if isinstance(settings, str) else settings
