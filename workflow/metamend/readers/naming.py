"""Last touches to any layout: which injections count, what they are called, and their groups."""

from collections import Counter
from collections.abc import Container
from itertools import compress
from typing import Any

import numpy as np

from metamend.errors import listing
from metamend.numerics import Array
from metamend.readers import vocabulary as words
from metamend.readers.records import Layout
from metamend.readers.text.grid import Grid
from metamend.readers.text.numbers import TEXT


def keep_only(grid: Grid, layout: Layout, wanted: set[str]) -> None:
    """Make every injection that is not `wanted`, by name or title, an annotation."""
    titles = (grid.flipped() if layout.transposed else grid).row(layout.header)
    kept = np.array(
        [
            name in wanted or (not layout.rearranged and titles[j] in wanted)
            for j, name in layout.samples.items()
        ],
        bool,
    )
    if left := list(compress(layout.samples.values(), ~kept)):
        grid.notes.append(f"Not injections, as the settings say: {listing(left)}.")
    keep_injections(layout, kept)


def keep_injections(layout: Layout, kept: Array) -> None:
    """Make the other injections annotations."""
    if not layout.rearranged:
        layout.annotations = sorted([*layout.annotations, *compress(layout.samples, ~kept)])
    layout.samples = dict(compress(layout.samples.items(), kept))
    for facts in (layout.sample_facts, layout.guessed_facts):
        facts.update({title: list(compress(cells, kept)) for title, cells in facts.items()})
    _cut_cells(layout, np.s_[:, kept])


def keep_features(grid: Grid, layout: Layout, kept: Array) -> None:
    """Make the other features facts about the samples. `grid` has the features in its rows."""
    for i, label in compress(zip(layout.rows, labels_of(grid, layout), strict=True), ~kept):
        cells = grid.row(i)
        layout.sample_facts[untaken(label, layout.sample_facts)] = [
            cells[j] for j in layout.samples
        ]
    layout.rows = layout.rows[kept]
    layout.feature_names = layout.feature_names and list(compress(layout.feature_names, kept))
    facts = layout.feature_facts
    facts.update({title: list(compress(cells, kept)) for title, cells in facts.items()})
    _cut_cells(layout, kept)


def _cut_cells(layout: Layout, kept: Any) -> None:
    for name in ("missing", "low", "rescued", "invented", "limits"):
        if (cells := getattr(layout, name)) is not None:
            setattr(layout, name, cells[kept])
    if layout.origin:
        layout.origin = (layout.origin[0][kept], layout.origin[1][kept])


def labels_of(grid: Grid, layout: Layout) -> list[str]:
    """What each row of the block is called: its name, or else the first text beside it."""
    naming = layout.id_column if layout.id_column is not None else id_column(grid, layout)
    if naming is None or naming < 0:
        labels = [""] * len(layout.rows)
    else:
        labels = list(layout.feature_names or grid.column(naming, layout.rows))
    for at in [at for at, label in enumerate(labels) if not label]:
        row = layout.rows[at]
        worded = (j for j in layout.annotations if grid.kind[row, j] == TEXT)
        labels[at] = next((grid.column(j, layout.rows[at : at + 1])[0] for j in worded), "")
    return labels


def id_column(grid: Grid, layout: Layout) -> int | None:
    """The annotation that best names the features: distinct, complete and called like a name."""
    titles = grid.row(layout.header)
    best = 0.0
    found = None
    for place, j in enumerate(layout.annotations):
        plain = words.key(titles[j])
        textual = (grid.kind[layout.rows, j] == TEXT).mean() > 0.5
        called = bool(words.FEATURE_ID.fullmatch(plain))
        if called or (place == 0 and (textual or not plain or not words.is_annotation(titles[j]))):
            distinct = len(set(grid.column(j, layout.rows)) - {""}) / len(layout.rows)
            score = distinct + 0.5 * (textual and distinct == 1) + 0.3 * (place == 0 and textual)
            if score > best and (distinct > 0.5 or place == 0):
                best = score
                found = j
    return found


def without_measure(layout: Layout) -> None:
    """Skyline's summary of a molecule puts its measure after every injection's name."""
    measure = " Sum Total Area"
    if all(name.endswith(measure) for name in layout.samples.values()):
        layout.samples = {j: name.removesuffix(measure) for j, name in layout.samples.items()}


def untaken(title: str, taken: Container[str]) -> str:
    """Return the title, with a 2 after it if another fact has it already."""
    return untaken(f"{title} 2", taken) if title in taken else title


def distinct_names(names: list[str], warnings: list[str]) -> list[str]:
    """Number the injections that share a name or have none, and say so."""
    total = Counter(names)
    seen = Counter[str]()
    distinct = []
    for place, name in enumerate(names, 1):
        seen[name] += 1
        new = f"{name} #{seen[name]}" if name else f"sample #{place}"
        distinct.append(name if name and total[name] == 1 else untaken(new, total))
    said = []
    if repeated := [name for name in total if name and total[name] > 1]:
        said.append(f"Injections that share a name were numbered: {listing(repeated, 3)}.")
    if "" in total:
        said.append(f"Injections without a name ({total['']}) were numbered.")
    if said:
        said.append("Mark replicates by a `specimen` column in a sample sheet.")
        warnings.append(" ".join(said))
    return distinct


def number_samples(grid: Grid, layout: Layout, plain: bool) -> None:
    """Give every injection a name of its own. In a `plain` table, shared names may be groups."""
    names = list(layout.samples.values())
    layout.samples = dict(zip(layout.samples, distinct_names(names, grid.warnings), strict=True))
    if plain and all(names) and 1 < len(set(names)) <= len(names) / 2 and not _has(layout, "group"):
        layout.guessed_facts["group"] = names
        grid.warnings[-1] += " The shared names were taken as the groups."


def _has(layout: Layout, field: str) -> bool:
    return field in map(words.sample_field, (*layout.sample_facts, *layout.guessed_facts))


def guess_facts(grid: Grid, layout: Layout) -> None:
    """Give a group and an order to a plain table that has them under other titles."""
    facts = layout.sample_facts
    times = next((cells for title, cells in facts.items() if words.key(title) == "time"), [])
    counted = all(map(str.isdigit, times)) and len(set(times)) == len(layout.samples)
    if counted and _has(layout, "batch") and not _has(layout, "order"):  # As SERRF has it.
        layout.guessed_facts["order"] = times
        grid.notes.append("'time' was taken as the injection order. A sample sheet overrules it.")
    if not facts or _has(layout, "group"):
        return
    # MetaboAnalyst puts the group right after the names, and Metabolon beside the header.
    title = next(
        (title for title in facts if "group" in words.key(title)),
        next((t for t in facts if not words.SAMPLE_ID.fullmatch(words.key(t))), ""),
    )
    unclaimed = (
        title and not words.sample_field(title) and not words.COVARIATE.fullmatch(words.key(title))
    )
    if unclaimed and 1 < len(set(facts[title])) <= max(len(facts[title]) / 2, 2):
        layout.guessed_facts["group"] = facts[title]
        grid.notes.append(f"{title!r} was taken as the group. A sample sheet overrules it.")
