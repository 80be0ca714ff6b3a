"""The page that compares the methods across all datasets, and links each dataset's report."""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path
from textwrap import indent
from typing import Any

import pandas as pd

from metamend import __version__
from metamend.atomic import write_text
from metamend.report import index_tables
from metamend.report.datasets import EVIDENCE, Datasets
from metamend.report.index_figures import FIGURES
from metamend.report.private import Private
from metamend.report.render import rendered
from metamend.report.saving import save_figures
from metamend.report.style import look_of
from metamend.report.suite import Suite, published
from metamend.writers.tables import write_table


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    return json.loads(table.to_json(orient="split", index=False))


def _page_data(datasets: Datasets) -> dict[str, Any]:
    """What index.js draws from."""
    methods = datasets.rankings.groupby("dataset", sort=False)["method"].agg(list)
    absent = datasets.skipped[["dataset", "scenario", "metric", "reason"]]
    return {
        "means": _columns(datasets.means.drop(columns="tables")),
        "ranks": _columns(datasets.ranks),
        "curves": _columns(datasets.curves),
        "absent": _columns(absent.drop_duplicates(["dataset", "scenario", "metric"])),
        "looks": {name: asdict(look_of(name)) for name in datasets.rankings["method"].unique()},
        "metrics": {
            name: {"title": entry.title, "best": entry.best}
            for name, entry in datasets.metrics.items()
        },
        "methods": methods.to_dict(),
        "scenarios": {name: list(own) for name, own in datasets.scenarios.items()},
        "evidence": {name: about["evidence"] for name, about in datasets.about.items()},
        "evidenceName": EVIDENCE,
    }


def write_index(
    datasets: Datasets, private: Private, page: Path, text: Path, folder: Path, results: Path
) -> str:
    """Write the page, the lines that end a run, and the page's tables and figures in `folder`.

    Those lines name each page by its place in `results`.

    Returns:
        The page for a reviewer. It links no report, and quotes no message, which may name a sample.
    """
    for name in ("means", "ranks", "curves", "standings", "masks"):
        write_table(folder / f"{name}.csv", getattr(datasets, name))
    save_figures(FIGURES, datasets, folder / "figures")
    if version := datasets.suite_version:
        own = Suite(version, __version__, datasets.standings, datasets.masks)
        write_text(folder / "standings.json", own.as_json())
    suite = published()
    render = partial(
        rendered,
        "index.html",
        private,
        title="metamend: methods across datasets",
        count=len(datasets.lines),
        answer=index_tables.answer(datasets),
        by_dataset=index_tables.by_dataset(datasets),
        disagreement=index_tables.disagreement(datasets),
        scenario_winners=index_tables.scenario_winners(datasets),
        standings=index_tables.standings_table(datasets.standings),
        masks=index_tables.masks_table(datasets.masks),
        any_seen=bool(datasets.seen),
        suite_version=version,
        suite=suite,
        suite_standings=index_tables.standings_table(suite.standings),
        figures=[name for name in FIGURES if (folder / "figures" / f"{name}.svg").exists()],
    )
    data = _page_data(datasets)
    alarms = [f"{name}: {a}" for name, about in datasets.about.items() for a in about["alarms"]]
    absent = private.within(data["absent"])
    write_text(page, render(for_reviewers=False, alarms=alarms, data=data | {"absent": absent}))
    blocks = [
        f"{name}\n{indent(lines, '  ')}\n  Report: {results / str(name) / 'report.html'}\n"
        for name, lines in datasets.lines["lines"].items()
    ]
    write_text(text, "\n".join([*blocks, f"All datasets: {results / page.name}\n"]))
    return render(for_reviewers=True, alarms=[], data=data | {"absent": absent | {"data": []}})
