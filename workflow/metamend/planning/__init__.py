"""From a config to the jobs of a run. Importing this loads no numerical library."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from metamend.errors import ConfigError
from metamend.planning.contents import CACHE
from metamend.planning.dataset import Dataset
from metamend.planning.preflight import contents_of, preflight
from metamend.planning.settings import resolve


def plan(
    config: Mapping[str, Any], cache: str | Path = CACHE, uses_conda: bool = False
) -> dict[str, Dataset]:
    """Check the config and its files, and return each dataset's plan, sorted by name."""
    resolved = resolve(config)
    outputs = [Path(top, name) for name in resolved for top in ("results", "logs")]
    datasets = {}
    for name, settings in resolved.items():
        dataset = Dataset(name, settings, uses_conda=uses_conda)
        for file in dataset.files.values():
            places = (Path(file).resolve(), Path(os.path.abspath(file)))
            if any(
                place.is_relative_to(folder.resolve()) for place in places for folder in outputs
            ):
                raise ConfigError(
                    f"dataset {name}: {file} lies in a folder that the run writes to. "
                    "Move it elsewhere, such as data/."
                )
        dataset.contents = contents_of(dataset, Path(cache))
        datasets[name] = replace(dataset, facts=preflight(dataset, Path(cache)))
    return datasets
