"""Match names between files that spell them differently."""

import os
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from metamend.numerics import Array
from metamend.readers.vocabulary import match_key

_POLARITY = re.compile(r"(?i)[ _.-]*(?<![a-z])(pos|neg)(itive|ative)?(?![a-z])")
_MEASURE = re.compile(r"(?i)[ .]peak[ .](area|height)$")


def without_polarity(name: str) -> str:
    """inj_01_pos as inj_01."""
    return _POLARITY.sub("", name).strip(" _.-") or name


def _as_r_writes(names: Sequence[str]) -> list[str]:
    """Without a measure or extension, and as R's make.names leaves it: X2h.ctl for 2h-ctl."""
    plain = (re.sub(r"[\W_]", ".", match_key(_MEASURE.sub("", name))) for name in names)
    return [re.sub(r"^x(?=[\d.])", "", name) for name in plain]


def _either_mode(names: Sequence[str]) -> list[str]:
    return _as_r_writes([without_polarity(name) for name in names])


def _without_suffix(names: Sequence[str]) -> list[str]:
    """Without the words that all of them end in."""
    plain = _as_r_writes(names)
    shared = os.path.commonprefix([name[::-1] for name in plain])[::-1] if len(plain) > 1 else ""
    suffix = shared[shared.find(".") :] if "." in shared else ""
    return [name.removesuffix(suffix) for name in plain]


Spelling = Callable[[Sequence[str]], list[str]]
_STRICT: list[Spelling] = [list, lambda names: [match_key(name) for name in names]]
_LOOSE: list[Spelling] = [_as_r_writes, _either_mode, _without_suffix]


def match_names(names: Sequence[str], others: Sequence[str]) -> tuple[Array, bool]:
    """Each name's position among the others, or -1; and whether that took a loose spelling.

    A looser spelling is used only if it matches more names, and keeps those of both sides apart.
    """
    best = np.full(len(names), -1)
    loose = False
    ways = [(way, way) for way in (*_STRICT, *_LOOSE)]
    ways += [(_without_suffix, _as_r_writes), (_as_r_writes, _without_suffix)]
    for ours, theirs in ways:
        left = pd.Index(ours(names))
        right = pd.Index(theirs(others))
        if left.is_unique and right.is_unique:
            found = right.get_indexer(left)
            keeps_earlier = (found == best)[best >= 0].all()
            if keeps_earlier and (found >= 0).sum() > (best >= 0).sum():
                best = found
                loose = ours not in _STRICT
        if (best >= 0).all():
            break
    return best, loose
