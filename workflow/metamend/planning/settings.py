"""Check a config against its schema, and give each dataset its full settings."""

import json
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import yaml

from metamend.errors import ConfigError, unknown
from metamend.imputers import METHODS
from metamend.paths import SCHEMA
from metamend.planning.downloads import with_local_paths

_SECTIONS = ("network", "tuning", "testing", "recommend", "columns", "quality")
"""A dataset's keys in these add to the defaults'. Any other key replaces the default whole."""


def plain(value: Any) -> Any:
    """Key-sorted JSON data, so that the order of a config's keys changes nothing."""
    return json.loads(json.dumps(json.loads(json.dumps(value, default=str)), sort_keys=True))


@cache
def schema() -> dict[str, Any]:
    """The config's JSON schema."""
    return yaml.safe_load(SCHEMA.read_text(encoding="utf-8"))


def _defaults(node: dict[str, Any]) -> dict[str, Any]:
    return {
        name: entry["default"] if "default" in entry else _defaults(entry)
        for name, entry in node["properties"].items()
        if "default" in entry or name in _SECTIONS
    }


def _explain(error: Any, place: str) -> str:
    rule: Any = error.schema
    if error.validator == "additionalProperties":
        given: Any = error.instance
        stranger = next(key for key in given if key not in rule["properties"])
        return f"{place}: {unknown('key', stranger, rule['properties'])}"
    if error.validator == "enum":
        return f"{place}: {unknown('value', error.instance, rule['enum'])}"
    if error.validator == "anyOf":
        return f"{place}: give a `mask` of ours, or `use` with a file of your own."
    if error.validator == "not":
        return f"{place}: give 0, or at least 2."
    return f"{place}: {error.message}. See config/README.md."


def check(config: Mapping[str, Any], start: str = "config", skip: int = 0) -> None:
    """Raise for the deepest breach of the schema, with `start` for the first `skip` keys."""
    from jsonschema import Draft202012Validator  # Slow to load, and no job needs it.

    errors = Draft202012Validator(schema()).iter_errors(plain(config))
    if error := max(errors, key=lambda error: len(error.path), default=None):
        keys = [str(key) for key in error.absolute_path]
        raise ConfigError(_explain(error, ": ".join([start, *keys[skip:]])))


def _by_name(entries: list[Any]) -> dict[str, Any]:
    """A list of names, and of mappings from a name to its settings, as one mapping."""
    found: dict[str, Any] = {}
    for entry in entries:
        found |= entry if isinstance(entry, dict) else {entry: None}
    return found


def _methods(given: str | list[str] | dict[str, Any]) -> dict[str, Any]:
    """Each method's options, with the built-in methods in the place of `all`."""
    if not isinstance(given, dict):
        given = dict.fromkeys([given] if isinstance(given, str) else given)
    methods = {name: options or {} for name, options in given.items()}
    if methods.get("all") == {}:
        del methods["all"]
        return {name: {} for name in METHODS} | methods
    return methods


def resolve(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Every dataset's settings: the schema's defaults, then the config's, then its own."""
    check(config)
    config = plain(config)
    resolved: dict[str, dict[str, Any]] = {}
    for name, own in config["datasets"].items():
        if not re.fullmatch(r"[^\W_][\w.-]{0,99}", name) or name.lower() in (
            "index.html",
            "readme.md",
            "summary.txt",
            "scores.parquet",
        ):
            raise ConfigError(
                f"config: datasets: {name!r} cannot name a folder in results/. Start with a "
                "letter or digit, and use only letters, digits, '_', '-' and '.'."
            )
        if name.casefold() in map(str.casefold, resolved):
            raise ConfigError(
                f"config: datasets: {name!r} differs from another only in case. Rename it."
            )
        settings = plain(_defaults(schema()["$defs"]["settings"]))
        for layer in (config.get("defaults") or {}, own or {}):
            for key, value in layer.items():
                settings[key] = {**settings[key], **value} if key in _SECTIONS else value
        settings, addresses = with_local_paths(settings, f"config: datasets: {name}")
        if addresses:
            settings["downloads"] = addresses
        if isinstance(settings.get("table"), dict):
            settings["table"] = [settings["table"]]
        if "truth" in settings and "simulate" in settings:
            raise ConfigError(f"config: datasets: {name}: `truth` is for a `table`. Remove it.")
        if ("table" in settings) == ("simulate" in settings):
            raise ConfigError(f"config: datasets: {name}: give a `table`, or else `simulate`.")
        for entry in settings["table"] if isinstance(settings.get("table"), list) else ():
            if isinstance(entry, dict):
                check({"datasets": {name: entry}})
        if ("compounds" in settings["network"]) != ("edges" in settings["network"]):
            raise ConfigError(
                f"config: datasets: {name}: network: give both `compounds` and `edges`."
            )
        cap = config.get("max_replicates", float("inf"))
        settings["replicates"] = int(min(settings["replicates"], cap))
        settings["tuning"]["replicates"] = int(min(settings["tuning"]["replicates"], cap))
        settings["scenarios"] = {
            name: {**given, "replicates": int(min(given["replicates"], cap))}
            if "replicates" in given
            else given
            for name, given in settings["scenarios"].items()
        }
        if isinstance(settings.get("metrics"), list):
            settings["metrics"] = _by_name(settings["metrics"])
        settings["methods"] = _methods(settings["methods"])
        for holder, key in (
            (settings, "annotations"),
            (settings, "sample_columns"),
            (settings, "feature_columns"),
            (settings["testing"], "contrast"),
        ):
            if key in holder:
                holder[key] = [str(item) for item in holder[key]]
        resolved[name] = plain(settings)
    return resolved
