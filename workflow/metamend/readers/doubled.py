"""Tables in which each injection stands twice: as measured, and normalised or in another unit."""

import re
from collections import defaultdict

import numpy as np

from metamend.errors import InputError, listing
from metamend.numerics import row_medians
from metamend.readers import vocabulary as words
from metamend.readers.naming import keep_injections
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.roles import MEASURES
from metamend.readers.text.grid import Grid

_MEASURE = re.compile(
    "|".join(MEASURES) + "|norm|scaled|corr(ected)?|log(2|10)?|ibaq|imputed|filled|amount|ratio|rel"
)
PLAIN = "plain"
"""What `values` calls the block whose titles are the injections' names alone."""
OTHER_UNIT = 3.0
"""A second injection does not put most features this many times higher or lower."""


def keep_one_block(grid: Grid, layout: Layout, options: ReadOptions, listed: list[str]) -> None:
    """Keep the block that `values` names, or else the plain or rawest one, and say so.

    Blocks that no title calls a measure may be repeated injections. They stay, with a warning.
    """
    names = list(layout.samples.values())
    blocks = _by_unit(layout, names) or _by_level(grid, layout, names) or _by_affix(names)
    listed_keys = set(map(words.match_key, listed))
    vouched = len(set(names)) == len(names) and listed_keys >= set(map(words.match_key, names))
    if not blocks or vouched or options.sample_columns or options.data:
        return
    kinds = list(dict.fromkeys(sorted(blocks, key=_precedence)))
    measures = len(set(names)) < len(names) or any(_MEASURE.search(words.key(k)) for k in kinds)
    if not measures:
        if PLAIN in kinds:
            grid.warnings.append(
                f"Each injection's name stands again with {listing(kinds[1:])}, and all were read "
                "as injections. If they are, list them in the sample sheet. If not, list one "
                "block under `sample_columns`."
            )
        return
    named = [kind for kind in kinds if words.key(kind) == words.key(options.values or kinds[0])]
    if not named:
        raise InputError(
            f"{grid.file}: no block {options.values!r}. Set `values` to one of {listing(kinds)}."
        )
    keep_injections(layout, np.array(blocks) == named[0])
    (grid.notes if options.values else grid.warnings).append(
        f"Each injection stands in {len(kinds)} blocks: {listing(kinds)}. Only {named[0]!r} was "
        "read. `values` names the block to read."
    )


def _precedence(block: str) -> tuple[bool, int]:
    plain = words.key(block)
    return block != PLAIN, MEASURES.index(plain) if plain in MEASURES else len(MEASURES)


def _complete(stems: list[str], blocks: list[str]) -> bool:
    """Whether there are several blocks, and each has the same injections."""
    members = defaultdict(list)
    for stem, block in zip(stems, blocks, strict=True):
        members[block].append(stem)
    first, *others = map(sorted, members.values())
    return bool(others) and len(first) > 1 and all(own == first for own in others)


def _by_unit(layout: Layout, names: list[str]) -> list[str]:
    """Each column's block, where a row of units tells them apart, as MS-DIAL's may."""
    for title, cells in layout.sample_facts.items():
        if words.key(title) in ("unit", "units", "measure") and _complete(names, cells):
            return [str(cell) for cell in cells]
    return []


def _by_level(grid: Grid, layout: Layout, names: list[str]) -> list[str]:
    """Each column's block, where all names come again in their order, at another level."""
    size = len(set(names))
    if size == len(names) or size < 2 or names != names[:size] * (len(names) // size):
        return []
    values = (grid.flipped() if layout.transposed else grid).values
    values = values[np.ix_(layout.rows, np.array(list(layout.samples))[: 2 * size])]
    logs = np.log(np.where((values > 0) & np.isfinite(values), values, np.nan))
    shifts = np.abs(row_medians(logs[:, size:] - logs[:, :size]))
    if (shifts > np.log(OTHER_UNIT)).sum() <= np.isfinite(shifts).sum() / 2:
        return []
    return [str(at // size + 1) for at in range(len(names))]


def _by_affix(names: list[str]) -> list[str]:
    """Each column's block, where one block has the names alone and the others add to them."""
    known = set(names)
    stems = []
    blocks = []
    for name in names:
        stem = name
        block = PLAIN
        for cut in re.finditer(r"[\s._:|(\[-]+", name):
            left = name[: cut.start()]
            right = name[cut.end() :]
            if block == PLAIN and (left in known or right in known):
                stem = left if left in known else right
                block = right.rstrip(")]") if left in known else left
        stems.append(stem)
        blocks.append(block)
    return blocks if len(known) == len(names) and _complete(stems, blocks) else []
