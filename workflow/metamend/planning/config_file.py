"""What Snakemake's own reading of a config gets wrong: encodings, repeated keys and
types."""

import codecs
import hashlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from metamend.errors import ConfigError
from metamend.planning.contents import CACHE
from metamend.planning.settings import schema

_WORDS = {"true": True, "false": False, "null": None}


def readable(path: str) -> str:
    """The path of the config, or of a copy in UTF-8 if Notepad saved it in another encoding."""
    if not Path(path).is_file():
        return path
    data = Path(path).read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be")
    else:
        try:
            data.decode()
            return path
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    copy = CACHE / f"config-{hashlib.sha256(data).hexdigest()[:16]}.yaml"
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text, encoding="utf-8", newline="")
    return str(copy)


def check_keys(path: str | Path) -> None:
    """Refuse a key that is given twice. YAML would keep the second and drop the first."""
    try:
        waiting = [yaml.compose(Path(path).read_bytes())]
    except yaml.YAMLError:
        return  # Snakemake has read it by other means, as it does JSON with tabs.
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
        elif isinstance(node, yaml.MappingNode):
            lines: dict[str, int] = {}
            for key, value in node.value:
                line = key.start_mark.line + 1
                if key.value in lines and key.value != "<<":
                    raise ConfigError(
                        f"{path}, line {line}: the key {key.value!r} is given twice, first on line "
                        f"{lines[key.value]}. Remove or rename one of them."
                    )
                lines[key.value] = line
                waiting.append(value)


def with_types(value: Any, typed_in: Any, rule: Mapping[str, Any] | None = None) -> Any:
    """The config, with numbers and booleans where `typed_in` by --config left them as text."""
    rule = schema() if rule is None else rule
    if "$ref" in rule:
        rule = schema()["$defs"][rule["$ref"].rsplit("/", 1)[1]]
    if isinstance(value, Mapping) and isinstance(typed_in, Mapping):
        other = rule.get("additionalProperties") or {}
        return {
            key: with_types(item, typed_in.get(key), rule.get("properties", {}).get(key, other))
            for key, item in value.items()
        }
    if isinstance(value, list) and isinstance(typed_in, list):
        return [with_types(item, item, rule.get("items", {})) for item in value]
    if not isinstance(value, str) or value != typed_in or "enum" in rule:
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
