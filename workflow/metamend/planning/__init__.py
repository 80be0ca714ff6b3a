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
    return {name: plan_dataset(name, resolved, cache, uses_conda) for name in resolved}


def plan_dataset(
    name: str, resolved: Mapping[str, Any], cache: str | Path = CACHE, uses_conda: bool = False
) -> Dataset:
    """The same for one of the datasets whose settings `resolve` has returned."""
    outputs = [Path(top, other).resolve() for other in resolved for top in ("results", "logs")]
    dataset = Dataset(name, resolved[name], uses_conda=uses_conda)
    for file in dataset.files.values():
        places = (Path(file).resolve(), Path(os.path.abspath(file)))
        if any(place.is_relative_to(folder) for place in places for folder in outputs):
            raise ConfigError(
                f"dataset {name}: {file} lies in a folder that the run writes to. "
                "Move it elsewhere, such as data/."
            )
    dataset.contents = contents_of(dataset, Path(cache))
    return replace(dataset, facts=preflight(dataset, Path(cache)))
