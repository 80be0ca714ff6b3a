"""What Snakemake's own reading of a config gets wrong: encodings, repeated keys and types."""

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from metamend.atomic import write_text
from metamend.decoding import UTF_8, decoded, likeliest_encoding
from metamend.errors import ConfigError
from metamend.planning.contents import CACHE
from metamend.planning.settings import schema

_EXPONENT = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)[eE][-+]?\d+")
_TEXT_KEYS = ("sha256", "exclude")
"""Their values are names, also within the entries that the schema does not describe."""
_WORDS = {"true": True, "false": False, "null": None}


def as_utf8(path: str) -> str:
    """Return the path of a config, or of a UTF-8 copy if Notepad saved it in another encoding."""
    if not Path(path).is_file():
        return path
    data = Path(path).read_bytes()
    encoding = likeliest_encoding(data, path)
    if encoding in UTF_8:
        return path
    copy = CACHE / f"config-{hashlib.sha256(data).hexdigest()[:16]}.yaml"
    if not copy.exists():
        write_text(copy, decoded(data, path, encoding))
    return str(copy)


def checked_config(config: Any, files: Iterable[str | Path], typed_in: bool) -> Any:
    """Check the files that a config came from, and give its numbers and booleans their types.

    Args:
        config: As Snakemake has read it.
        files: The config files.
        typed_in: Whether --config has set a part of it. That leaves nested values as text.
    """
    quoted = set()
    for file in files:
        for node in _nodes(file):
            if isinstance(node, yaml.MappingNode):
                _check_keys(node, file)
            elif isinstance(node, yaml.ScalarNode) and node.style:
                quoted.add(node.value)
    return _with_types(config, schema(), quoted, typed_in)


def _nodes(path: str | Path) -> Iterator[yaml.Node]:
    try:
        waiting = [yaml.compose(Path(path).read_text(encoding="utf-8").expandtabs())]
    except yaml.YAMLError:
        return  # Snakemake has read it by other means, such as its templates.
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
        elif isinstance(node, yaml.MappingNode):
            waiting += [value for _, value in node.value]


def _check_keys(mapping: yaml.MappingNode, path: str | Path) -> None:
    """Refuse a key that is given twice. YAML would keep the second and drop the first."""
    lines: dict[str, int] = {}
    for key, _ in mapping.value:
        line = key.start_mark.line + 1
        if key.value in lines and key.value != "<<":
            raise ConfigError(
                f"{path}, line {line}: the key {key.value!r} is given twice, first on line "
                f"{lines[key.value]}. Remove or rename one of them."
            )
        lines[key.value] = line


def is_exponent(value: Any) -> bool:
    """Say whether this is a number such as 1e-6, which YAML 1.1 leaves as text."""
    return isinstance(value, str) and _EXPONENT.fullmatch(value) is not None


def _with_types(
    value: Any, rule: Mapping[str, Any], quoted: Collection[str], typed_in: bool
) -> Any:
    """Convert the texts that `rule`, a part of the schema, allows and no file has `quoted`."""
    if "$ref" in rule:
        rule = schema()["$defs"][rule["$ref"].rsplit("/", 1)[1]]
    if isinstance(value, Mapping):
        rules = rule.get("properties", {})
        other = rule.get("additionalProperties") or {}
        return {
            key: _with_types(item, rules.get(key, other), quoted, typed_in)
            if key not in _TEXT_KEYS
            else item
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_with_types(item, rule.get("items", {}), quoted, typed_in) for item in value]
    if not isinstance(value, str) or value in quoted or "enum" in rule:
        return value
    kinds = rule.get("type", ["number"])
    if is_exponent(value):
        if "number" in kinds:
            return float(value)
        if "integer" in kinds and "string" not in kinds and float(value).is_integer():
            return int(float(value))
    if not typed_in:
        return value
    kinds = rule.get("type", ())
    if "string" in kinds and "number" not in kinds:
        return None if value == "null" and "null" in kinds else value
    for number in (int, float):
        with suppress(ValueError):
            return number(value)
    if value == "" and "null" in kinds:
        return None
    return _WORDS.get(value.lower(), value)
