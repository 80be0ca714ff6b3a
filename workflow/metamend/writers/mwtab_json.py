"""Change values in an mwTab JSON file's data block, and leave every other character as it is."""

import json
import re
from collections.abc import Iterator, Mapping

from metamend.readers.text.mwtab_json import data_block, titles_of

FIRST_RECORD = 3
"""The reader puts two section marks and the header above the first metabolite."""
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[][{},:]|[^][{},:\s\ufeff]+')
Path = tuple[str | int, ...]


def edit_json(text: str, edits: Mapping[int, Mapping[int, str]]) -> str:
    """`edits` holds the new text by record and field. A key that an entry lacks is added to it."""
    document = json.loads(text.lstrip("\ufeff"))
    entries = data_block(document) or []
    block = next(k for k, v in document.items() if isinstance(v, dict) and v.get("Data") is entries)
    titles = titles_of(entries)
    wanted: dict[Path, dict[str, str]] = {
        (block, "Data", record - FIRST_RECORD): {titles[j]: new for j, new in cells.items()}
        for record, cells in edits.items()
    }
    pieces = []
    done = 0
    for path, token in _values(text):
        if token[0] == "}" and path in wanted:
            added = "".join(f', {json.dumps(k)}: "{new}"' for k, new in wanted[path].items())
            pieces += [text[done : token.start()], added]
            done = token.start()
        elif path and path[-1] in wanted.get(path[:-1], ()):
            pieces += [text[done : token.start()], f'"{wanted[path[:-1]].pop(str(path[-1]))}"']
            done = token.end()
    return "".join(pieces) + text[done:]


def _values(text: str) -> Iterator[tuple[Path, re.Match[str]]]:
    """Each plain value and closing bracket of a valid document, with the keys that lead to it."""
    path: list[str | int] = []
    key_next = False
    for token in _TOKEN.finditer(text):
        if token[0] in ("{", "["):
            key_next = token[0] == "{"
            path.append("" if key_next else 0)
        elif token[0] in ("}", "]"):
            path.pop()
            yield tuple(path), token
        elif token[0] == ",":
            key_next = isinstance(path[-1], str)
            if isinstance(path[-1], int):
                path[-1] += 1
        elif key_next:
            path[-1] = json.loads(token[0])
            key_next = False
        elif token[0] != ":":
            yield tuple(path), token
