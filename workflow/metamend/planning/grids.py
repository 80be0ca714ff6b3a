"""Lists of values in a config: curves over a scenario's settings, candidates for a method's."""

import re
from collections.abc import Mapping
from itertools import product
from typing import Any

from metamend.errors import ConfigError


def candidates(options: Mapping[str, Any], where: str) -> list[dict[str, Any]]:
    """Every combination of the listed values, nested mappings included."""
    choices = []
    for name, value in options.items():
        if value == []:
            raise ConfigError(f"{where}: {name} is an empty list. Give at least one value.")
        if isinstance(value, dict):
            choices.append(candidates(value, where))
        else:
            choices.append(value if isinstance(value, list) else [value])
    return [dict(zip(options, values, strict=True)) for values in product(*choices)]


def varied(options: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The values in `chosen` that `options` gives as lists."""
    found = {}
    for name, value in options.items():
        if isinstance(value, dict):
            found.update(varied(value, chosen[name]))
        elif isinstance(value, list):
            found[name] = chosen[name]
    return found


def expand_scenarios(scenarios: Mapping[str, Any], where: str) -> dict[str, dict[str, Any]]:
    """Each point of each curve, named as in random-rate_0.1: its family, varied and settings."""
    expanded = {}
    for name, given in scenarios.items():
        options = {key: value for key, value in given.items() if key != "replicates"}
        if not re.fullmatch(r"\w{1,60}", name):
            raise ConfigError(
                f"{where}: {name!r} cannot name a scenario. Use letters, digits and '_'."
            )
        for chosen in candidates(options, f"{where}: {name}"):
            point = varied(options, chosen)
            label = "-".join([name, *(f"{key}_{value}" for key, value in point.items())])
            expanded[re.sub(r"[^\w.-]", "_", label)] = {
                "family": name,
                "varied": point,
                "settings": chosen,
            }
    return expanded
