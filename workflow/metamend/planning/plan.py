"""Check the datasets of a config against their files, before any job starts."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from metamend.errors import ConfigError, InputError, MetamendError
from metamend.planning.command_line import CommandLine
from metamend.planning.contents import CACHE
from metamend.planning.dataset import Dataset
from metamend.planning.downloads import Addresses
from metamend.planning.preflight import check_own_code, check_settings, contents_of, preflight
from metamend.planning.settings import resolve


class Plan:
    """The datasets of a run. Each is checked as soon as its files are here.

    Under --keep-going, one that fails its checks is set aside, and the others run.
    """

    def __init__(
        self,
        config: Mapping[str, Any],
        options: CommandLine | None = None,
        cache: str | Path = CACHE,
    ) -> None:
        self.options = options or CommandLine()
        self.cache = Path(cache)
        self.settings = resolve(config)
        self.datasets: dict[str, Dataset] = {}
        """Those that have passed their checks so far."""
        self.broken: dict[str, str] = {}
        """Why each of the others has failed them."""
        for name in self.settings:
            self.check(name)
        if self.broken.keys() == self.settings.keys():
            raise InputError("\n".join(self.broken.values()))

    def to_download(self, *names: str) -> Addresses:
        """Return the files that these datasets give by URL, and that are not here yet."""
        return {
            path: address
            for name in names
            for path, address in self.settings[name].get("downloads", {}).items()
            if not os.path.isfile(path)
        }

    def check(self, name: str) -> None:
        """Add a dataset to `datasets` or to `broken`, unless it still waits for a download."""
        if name in self.datasets or name in self.broken:
            return
        dataset = Dataset(name, self.settings[name])
        try:
            if self.to_download(name):
                check_settings(dataset)
            else:
                self.datasets[name] = self._checked(dataset)
        except MetamendError as error:
            if not (self.options.keep_going or self.options.remote_job):
                raise
            self.broken[name] = str(error)

    def _checked(self, dataset: Dataset) -> Dataset:
        self._refuse_files_among_the_results(dataset)
        dataset.contents = contents_of(dataset, self.cache)
        dataset = replace(dataset, facts=preflight(dataset, self.cache))
        if not self.options.remote_job:
            check_own_code(dataset)
        assert dataset.evidence
        return dataset

    def _refuse_files_among_the_results(self, dataset: Dataset) -> None:
        outputs = [
            Path(top, name).resolve() for name in self.settings for top in ("results", "logs")
        ]
        for file in dataset.files.values():
            places = (Path(file).resolve(), Path(os.path.abspath(file)))
            if any(place.is_relative_to(folder) for place in places for folder in outputs):
                raise ConfigError(
                    f"dataset {dataset.name}: {file} lies in a folder that the run writes to. "
                    "Move it elsewhere, such as data/."
                )
