"""R's values, converted one at a time from the tree that rdata parses.

rdata's own conversion takes everything in a file, stops at the first thing that it does not know,
and keeps only the last of several things with one name.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from rdata import parser
from rdata.parser import CharFlags, RObject, RObjectType

from metamend.decoding import CODE_PAGES, decoded, likeliest_encoding
from metamend.numerics import plain_floats

LONGEST_SEQUENCE = 10_000_000
"""R stores 1:n in three numbers. No side of a table is this long, so a longer one is left empty."""
_NUMBERS = (RObjectType.INT, RObjectType.REAL)


@dataclass
class Strings:
    """How to decode the strings of a file that R has not marked with their encoding."""

    file: str
    encoding: str | None
    guessed: set[str] = field(default_factory=set)

    def decode(self, nodes: list[RObject]) -> list[str | None]:
        """Decode a character vector, in which NA becomes None."""
        found: list[str | None] = []
        unmarked = []
        for at, node in enumerate(nodes):
            if node.value is None:
                found.append(None)
            elif node.value.isascii() or node.info.gp & CharFlags.UTF8:
                found.append(node.value.decode(errors="replace"))
            else:
                found.append(node.value.decode("cp1252", errors="replace"))  # R's "latin1".
                if not node.info.gp & CharFlags.LATIN1:
                    unmarked.append(at)
        if unmarked:
            sample = b"\n".join(node.value or b"" for node in nodes)
            encoding = self.encoding or likeliest_encoding(sample, self.file)
            if encoding in CODE_PAGES and encoding != self.encoding:
                self.guessed.add(encoding)
            for at in unmarked:
                found[at] = decoded(nodes[at].value, self.file, encoding)
        return found


class RValue:
    """A node of the tree. What does not exist is NULL, which is false and has nothing in it."""

    def __init__(self, node: RObject | None, strings: Strings) -> None:
        self.node: Any = None if node is None else node.referenced_object or node
        self.strings = strings
        self.type = self.node.info.type if self.node else RObjectType.NILVALUE

    def __bool__(self) -> bool:
        # An S4 slot holds a symbol in the place of NULL.
        return self.type not in (RObjectType.NILVALUE, RObjectType.SYM)

    def __getitem__(self, name: str) -> "RValue":
        """Return an attribute or a slot."""
        return self._child(self.node.attributes if self else None).member(name)

    def _child(self, node: RObject | None) -> "RValue":
        return RValue(node, self.strings)

    @property
    def classes(self) -> list[str]:
        """The names in its class attribute."""
        return self["class"].names()

    @property
    def holds_numbers(self) -> bool:
        """Whether it is a plain numeric vector or matrix."""
        return self.type in _NUMBERS and not self["levels"]

    def names(self) -> list[str]:
        """Return the strings of a character vector, with "" for NA; of anything else, none."""
        cells = self.strings.decode(self.node.value) if self.type == RObjectType.STR else []
        return [cell or "" for cell in cells]

    def members(self) -> list[tuple[str, "RValue"]]:
        """Return what a list, a pairlist or an environment holds, each with its name or ""."""
        if self.type == RObjectType.VEC:
            values = [self._child(node) for node in self.node.value]
            return list(zip(self["names"].names() or [""] * len(values), values, strict=True))
        if self.type == RObjectType.ENV:
            buckets = [bucket for _, bucket in self._child(self.node.value.hash_table).members()]
            frames = (self._child(self.node.value.frame), *buckets)
            return [member for frame in frames for member in frame.members()]
        found = []
        pair = self
        while pair.type == RObjectType.LIST:
            head, tail = pair.node.value
            tag = self._child(pair.node.tag).node
            name = self.strings.decode([tag.value])[0] if tag else ""
            found.append((name or "", self._child(head)))
            pair = self._child(tail)
        return found

    def member(self, name: str) -> "RValue":
        """Return the first of its members with this name."""
        return next((value for own, value in self.members() if own == name), self._child(None))

    def numbers(self) -> np.ndarray:
        """Return a numeric or logical vector as floats, with NaN for NA."""
        values = self.node.value
        return plain_floats(values.astype(float) if np.ma.isMA(values) else values)

    def integers(self) -> np.ndarray:
        """Return a vector without NA, such as a dimension or an index."""
        return np.asarray(self.node.value if self else [], int)

    def column(self) -> pd.Series | None:
        """Convert a column of a data frame. A list or a table has no conversion."""
        if "Rle" in self.classes and (values := self["values"].column()) is not None:
            return values.repeat(self["lengths"].integers()).reset_index(drop=True)
        if self.type == RObjectType.STR:
            return pd.Series(self.strings.decode(self.node.value), dtype=object)
        if self.type == RObjectType.LGL:
            return pd.Series(self.numbers()).map({0: False, 1: True})
        if self.type not in _NUMBERS:
            return None
        numbers = pd.Series(self.numbers())
        if self["levels"]:
            levels = self["levels"].names()
            cells = numbers.map(dict(enumerate(levels, 1)))
            return cells.astype(pd.CategoricalDtype(list(dict.fromkeys(levels))))
        if "Date" in self.classes:
            return pd.to_datetime(numbers, unit="D", errors="coerce").dt.strftime("%Y-%m-%d")
        if "POSIXct" in self.classes:
            times = pd.to_datetime(numbers, unit="s", utc=True, errors="coerce")
            zone = next(filter(None, self["tzone"].names()), "UTC")
            return times.dt.tz_convert(zone).dt.strftime("%Y-%m-%d %H:%M:%S")
        return numbers


def parse(data: bytes, file: str, encoding: str | None) -> RValue:
    """Return the object of an .rds file, or the pairlist of an .rda file's objects."""
    constructors = {
        **parser.DEFAULT_ALTREP_MAP,
        b"compact_intseq": _sequence,
        b"compact_realseq": _sequence,
    }
    extension = ".rda" if data.startswith(b"RD") else ".rds"
    tree = parser.parse_data(data, extension=extension, altrep_constructor_dict=constructors)
    # R on Windows states its code page. Elsewhere it states the locale, which strings may ignore.
    native = tree.extra.encoding or ""
    stated = native if native.startswith("CP") else None
    return RValue(tree.object, Strings(file, encoding or stated))


def _sequence(state: RObject) -> tuple[parser.RObjectInfo, range]:
    length, start, step = map(int, state.value)
    stop = start + step * length if length <= LONGEST_SEQUENCE else start
    return parser.RObjectInfo(RObjectType.INT, False, False, False, 0, 0), range(start, stop, step)
