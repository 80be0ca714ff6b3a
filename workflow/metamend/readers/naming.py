"""Last touches to any layout: which injections count, what they are called, and their groups."""

from collections import Counter

from metamend.errors import listing
from metamend.readers import vocabulary as words
from metamend.readers.study import Layout
from metamend.readers.text.grid import Grid


def keep_only(grid: Grid, layout: Layout, wanted: set[str]) -> None:
    """Make every injection that is not `wanted`, by name or title, an annotation."""
    titles = (grid.flipped() if layout.transposed else grid).row(layout.header)
    kept = [
        name in wanted or (not layout.rearranged and titles[j] in wanted)
        for j, name in layout.samples.items()
    ]
    left = {
        j: name for (j, name), stays in zip(layout.samples.items(), kept, strict=True) if not stays
    }
    if left:
        grid.notes.append(f"Not injections, as the settings say: {listing(left.values())}.")
    layout.samples = {j: name for j, name in layout.samples.items() if j not in left}
    layout.annotations = sorted([*layout.annotations, *(() if layout.rearranged else left)])
    for facts in (layout.sample_facts, layout.guessed_facts):
        for title, cells in facts.items():
            facts[title] = [cell for cell, stays in zip(cells, kept, strict=True) if stays]
    for name in ("gaps", "low", "rescued", "limits"):
        if (cells := getattr(layout, name)) is not None:
            setattr(layout, name, cells[:, kept])
    if layout.origin:
        layout.origin = (layout.origin[0][:, kept], layout.origin[1][:, kept])


def number_samples(grid: Grid, layout: Layout, plain: bool) -> None:
    """Give every injection a name of its own. In a `plain` table, shared names may be groups."""
    names = list(layout.samples.values())
    total, seen = Counter(names), Counter[str]()
    if len(total) == len(names) and "" not in total:
        return
    for place, (j, name) in enumerate(layout.samples.items(), 1):
        seen[name] += 1
        if not name or total[name] > 1:
            new = f"{name} #{seen[name]}" if name else f"sample #{place}"
            layout.samples[j] = new + "+" * (new in total)
    repeated = [name for name in total if name and total[name] > 1]
    words_ = f"Injections that share a name were numbered: {listing(repeated, 3)}." * bool(repeated)
    words_ += f" Injections without a name ({total['']}) were numbered." * ("" in total)
    if plain and "" not in total and 1 < len(total) <= len(names) / 2 and not _has(layout, "group"):
        layout.guessed_facts["group"] = names
        words_ += " Those names were taken as the groups."
    grid.warnings.append(
        f"{words_.strip()} Mark replicates by a `specimen` column in a sample sheet."
    )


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
