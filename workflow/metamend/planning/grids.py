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
    """The values in `chosen` that `options` gives as lists.

    A nested setting whose name is taken gets its parent's before it, as in simulate_samples.
    """
    own = {name for name, value in options.items() if isinstance(value, list)}
    found: dict[str, Any] = {}
    for name, value in options.items():
        if name in own:
            found[name] = chosen[name]
        elif isinstance(value, dict):
            for inner, point in varied(value, chosen[name]).items():
                found[f"{name}_{inner}" if inner in {*own, *found} else inner] = point
    return found


def expand_scenarios(scenarios: Mapping[str, Any], where: str) -> dict[str, dict[str, Any]]:
    """Each point of each curve, named as in random-rate_0.1: its family, varied and settings."""
    expanded: dict[str, dict[str, Any]] = {}
    for name, given in scenarios.items():
        options = {key: value for key, value in given.items() if key != "replicates"}
        if "use" in options and options.setdefault("mask", "own") != "own":
            raise ConfigError(f"{where}: {name}: give a `mask` of ours or `use`, and not both.")
        if not re.fullmatch(r"\w{1,60}", name):
            raise ConfigError(
                f"{where}: {name!r} cannot name a scenario. Use letters, digits and '_'."
            )
        for chosen in candidates(options, f"{where}: {name}"):
            point = varied(options, chosen)
            label = "-".join([name, *(f"{key}_{value}" for key, value in point.items())])
            label = re.sub(r"[^\w.-]", "_", label)
            if label in expanded and expanded[label]["settings"] == chosen:
                continue  # A value that is listed twice.
            while label in expanded:
                label += "_"
            expanded[label] = {"family": name, "varied": point, "settings": chosen}
    return expanded
