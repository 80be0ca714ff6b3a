"""mzTab-M 2.0 and 2.1."""

import csv
import re

import numpy as np

from metamend.errors import InputError, listing
from metamend.readers.naming import untaken
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.vocabulary import sample_field


def read(grid: Grid, options: ReadOptions, listed: list[str]) -> Layout | None:
    """The feature section, or the summary section of a file without one."""
    if grid.shape[1] < 3 or grid.cell(0, 0).upper() not in ("MTD", "COM"):
        return None
    prefixes = np.char.upper(grid.column(0))
    sections = [
        (h, r) for h, r in (("SFH", "SMF"), ("SMH", "SML")) if h in prefixes and r in prefixes
    ]
    if not sections:
        raise InputError(f"{grid.file}: no SMF or SML rows. Export mzTab-M with quantities.")
    header = int(np.argmax(prefixes == sections[0][0]))
    rows = np.flatnonzero(prefixes == sections[0][1])
    facts = np.flatnonzero(prefixes == "MTD")
    meta = dict(zip(map(str.lower, grid.column(1, facts)), grid.column(2, facts), strict=True))
    titles = grid.row(header)
    assays = {
        j: match[1]
        for j, title in enumerate(titles)
        if (match := re.fullmatch(r"abundance_(assay\[\d+\])", title.lower()))
    }
    names = {j: meta.get(assay) or assay for j, assay in assays.items()}
    others = [
        j
        for j, title in enumerate(titles)
        if j and title and not title.lower().startswith("abundance_")
    ]
    layout = Layout(header, rows, names, others, id_column=1, rt_unit="seconds")
    times = [
        grid.values[rows, j]
        for j, title in enumerate(titles)
        if title.lower() == "retention_time_in_seconds"
    ]
    longest = np.fmax.reduce(times[0]) if times else np.nan
    if options.rt_unit is None and longest <= (
        180 if "ms-dial" in " ".join(meta.values()).lower() else 30
    ):
        layout.true_rt_unit = "minutes"
        grid.warnings.append(
            f"Retention times run only to {longest:.4g}, so they were read as minutes, as MS-DIAL "
            "writes them. Set `rt_unit` to confirm or change that."
        )
    factors = _factors(meta)
    for title, levels in factors.items():
        layout.sample_facts[title] = [levels.get(assay, "") for assay in assays.values()]
    fields = {sample_field(title) for title in factors}
    if len(factors) == 1 and fields == {None}:
        [layout.guessed_facts["group"]] = layout.sample_facts.values()
    elif len(factors) > 1 and "group" not in (*fields, *options.columns):
        grid.warnings.append(
            f"The file has the factors {listing(factors)}, and none was taken as the group. Name "
            "one under `columns: {group: ...}`, or write a `design`."
        )
    sources = [
        meta.get(meta.get(f"{assay}-sample_ref", "").lower(), "") for assay in assays.values()
    ]
    layout.sample_facts[untaken("source", factors)] = sources
    if len(set(filter(None, sources))) < sum(map(bool, sources)):
        grid.notes.append(
            "Some assays share a sample. To average them, map `columns: {specimen: source}`."
        )
    return layout


def _name(text: str) -> str:
    """Return a parameter's value or else its name, as of [, , treatment, ]. Other text stays."""
    parts = next(csv.reader([text[1:-1]], skipinitialspace=True)) if text.startswith("[") else []
    return (parts[3].strip() or parts[2].strip()) if len(parts) == 4 else text


def _factors(meta: dict[str, str]) -> dict[str, dict[str, str]]:
    """Return each factor's level by assay.

    Version 2.1 names the factor of each study variable. Without that, variables that share an assay
    belong to different factors.
    """
    owners: dict[str, str] = {}
    for field, value in meta.items():
        subject, _, relation = field.partition("-")
        if relation.startswith("study_variable_ref"):
            owners |= dict.fromkeys(re.findall(r"study_variable\[\d+\]", value.lower()), subject)
        elif relation.startswith("group_ref"):
            owners[subject] = value.lower()
    titles: dict[str, str] = {}
    factors: dict[str, dict[str, str]] = {}
    for field, value in meta.items():
        variable, _, relation = field.partition("-")
        if relation != "assay_refs" or not variable.startswith("study_variable["):
            continue
        assays = re.findall(r"assay\[\d+\]", value.lower())
        owner = owners.get(variable, "")
        if owner not in titles:
            titles[owner] = untaken(_name(meta.get(owner, "")) or "factor", titles.values())
        overlapping = [name for name, levels in factors.items() if levels.keys() & assays]
        levels = factors.setdefault(untaken(titles[owner], overlapping), {})
        levels |= dict.fromkeys(assays, _name(meta.get(variable, "")))
    return {"group": factors["factor"]} if list(factors) == ["factor"] else factors
