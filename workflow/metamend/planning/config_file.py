"""What Snakemake's own reading of a config gets wrong: encodings, repeated keys and
types."""

import codecs
import hashlib
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from metamend.errors import ConfigError
from metamend.planning.contents import CACHE
from metamend.planning.settings import schema

_EXPONENT = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)[eE][-+]?\d+")
_TEXT_KEYS = ("sha256", "exclude")
"""Their values are names, also within the entries that the schema does not describe."""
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


def is_exponent(value: Any) -> bool:
    """Whether this is a number such as 1e-6, which YAML 1.1 leaves as text."""
    return isinstance(value, str) and _EXPONENT.fullmatch(value) is not None


def quoted_exponents(path: str | Path) -> set[str]:
    """Those that a config file has in quotation marks, and so means as text."""
    text = Path(path).read_text(encoding="utf-8", errors="replace")
    return {found[2] for found in re.finditer(rf"""(["'])({_EXPONENT.pattern})\1""", text)}


def with_types(
    value: Any, typed_in: Any, rule: Mapping[str, Any] | None = None, quoted: Collection[str] = ()
) -> Any:
    """The config, with numbers and booleans where YAML, or `typed_in` by --config, left text."""
    rule = schema() if rule is None else rule
    if "$ref" in rule:
        rule = schema()["$defs"][rule["$ref"].rsplit("/", 1)[1]]
    if isinstance(value, Mapping):
        rules = rule.get("properties", {})
        other = rule.get("additionalProperties") or {}
        typed = typed_in if isinstance(typed_in, Mapping) else {}
        return {
            key: with_types(item, typed.get(key), rules.get(key, other), quoted)
            if key not in _TEXT_KEYS
            else item
            for key, item in value.items()
        }
    if isinstance(value, list):
        by_hand = isinstance(typed_in, list)
        items = rule.get("items", {})
        return [with_types(item, item if by_hand else None, items, quoted) for item in value]
    kinds = rule.get("type", ["number"])
    if is_exponent(value) and value not in quoted and "enum" not in rule:
        if "number" in kinds:
            return float(value)
        if "integer" in kinds and "string" not in kinds and float(value).is_integer():
            return int(float(value))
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
