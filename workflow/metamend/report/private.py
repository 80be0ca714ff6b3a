"""What must not leave the user's machine in a page or an archive that is mailed."""

import os
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

HIDDEN = "..."

_URL = re.compile(r"(?i)\b[a-z][a-z0-9+.-]*://[^\s'\"<>]+")
_TOKEN = re.compile(r"(?![0-9a-f]{40}$)(?=.*\d)(?=.*[A-Za-z]{2})(?=.*[A-Za-z\d]{10})[\w=-]{15,}")
"""A part of a URL's path that may be the secret of a shared link. A git commit is none."""


def without_secrets(url: str) -> str:
    """An address without its user, password, query and fragment, or a token in its path."""
    parts = urlsplit(url)
    path = "/".join(HIDDEN if _TOKEN.fullmatch(part) else part for part in parts.path.split("/"))
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{path}"


class Private:
    """Takes the secrets of URLs, and the folders of this machine, out of texts."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        """`config` is the whole config, or one dataset's settings."""
        self._config = config
        folders = {str(Path.cwd()), str(Path.home()), sys.prefix}
        for text in _texts_in(config):
            if text.startswith(("/", "../", "~/")):
                folders |= {os.path.dirname(text), os.path.dirname(os.path.realpath(text))}
        longest_first = sorted(folders - {os.sep, ""}, key=len, reverse=True)
        self._folder = re.compile(rf"(?<![\w/.])(?:{'|'.join(map(re.escape, longest_first))})/")

    def text(self, text: str) -> str:
        """The text, in which a file outside the project has its name alone."""
        return self._folder.sub("", _URL.sub(lambda url: without_secrets(url[0]), text))

    def within(self, data: Any) -> Any:
        """The same for every text in nested lists and mappings, and for their keys."""
        if isinstance(data, Mapping):
            return {self.within(key): self.within(item) for key, item in data.items()}
        if isinstance(data, list | tuple):
            return list(map(self.within, data))
        if not isinstance(data, str):
            return data
        if _URL.match(data):  # An address of the config may hold any sign.
            return without_secrets(data)
        return self.text(data)

    def config(self) -> Any:
        """The config as it may be shown."""
        return self.within(self._config)


def _texts_in(data: Any) -> Iterator[str]:
    """Every text of a config, since an option of the user's method may name a file too."""
    if isinstance(data, Mapping | list):
        for item in data.values() if isinstance(data, Mapping) else data:
            yield from _texts_in(item)
    elif isinstance(data, str):
        yield data
