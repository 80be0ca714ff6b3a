"""mzTab-M 2."""

import re

import numpy as np

from metamend.errors import InputError
from metamend.readers.records import Layout, ReadOptions
from metamend.readers.text.grid import Grid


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
    groups = {
        assay: meta.get(name.split("-")[0], "")
        for name, members in meta.items()
        if re.fullmatch(r"study_variable\[\d+\]-assay_refs", name)
        for assay in re.findall(r"assay\[\d+\]", members.lower())
    }
    layout.sample_facts["group"] = [groups.get(assay, "") for assay in assays.values()]
    sources = [
        meta.get(meta.get(f"{assay}-sample_ref", "").lower(), "") for assay in assays.values()
    ]
    layout.sample_facts["source"] = sources
    if len(set(filter(None, sources))) < sum(map(bool, sources)):
        grid.notes.append(
            "Some assays share a sample. To average them, map `columns: {specimen: source}`."
        )
    return layout
