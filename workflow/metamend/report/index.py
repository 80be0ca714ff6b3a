"""The page that compares the methods across all datasets, and links each dataset's report."""

import json
from collections import Counter
from dataclasses import asdict
from functools import partial
from pathlib import Path
from textwrap import fill, indent
from typing import Any

import pandas as pd
from markupsafe import Markup

from metamend.atomic import write_text
from metamend.evaluation.means import decimals_for
from metamend.imputers import DEFAULT_METHOD
from metamend.report import index_figures, index_tables, standings_figures, standings_tables
from metamend.report.datasets import Datasets
from metamend.report.private import Private
from metamend.report.render import rendered
from metamend.report.saving import embedded, save_figures
from metamend.report.standings_paragraph import methods_text
from metamend.report.style import look_of
from metamend.report.suite import published
from metamend.report.summary import TERMINAL_WIDTH
from metamend.writers.tables import write_table

IN_THE_PAGE = ("standings", "studies")
"""The other figures are linked."""


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    return json.loads(table.to_json(orient="split", index=False))


def _page_data(datasets: Datasets) -> dict[str, Any]:
    """What the page's scripts draw from."""
    methods = datasets.rankings.groupby("dataset", sort=False)["method"].agg(list)
    absent = datasets.skipped[["dataset", "scenario", "metric", "reason"]]
    deciding = Counter(name for about in datasets.about.values() for name in about["evidence"])
    columns = datasets.means.groupby(["dataset", "scenario", "metric"])["value"]
    means = datasets.means.drop(columns="tables").assign(decimals=columns.transform(decimals_for))
    return {
        "means": _columns(means),
        "ranks": _columns(datasets.ranks),
        "curves": _columns(datasets.curves),
        "paired": _columns(datasets.standings.paired),
        "baseline": DEFAULT_METHOD,
        "absent": _columns(absent.drop_duplicates(["dataset", "scenario", "metric"])),
        "looks": {
            name: asdict(look_of(name))
            for name in sorted({*datasets.rankings["method"], *datasets.standings.shipped})
        },
        "metrics": {
            name: {"title": entry.title, "best": entry.best, "ideal": entry.ideal}
            for name, entry in datasets.metrics.items()
        },
        "methods": methods.to_dict(),
        "scenarios": {name: list(own) for name, own in datasets.scenarios.items()},
        "deciding": [name for name, _ in deciding.most_common()],
        "real": datasets.real_scenarios,
    }


def _standings_section(datasets: Datasets) -> dict[str, Any] | None:
    """What standings.html shows, if any real missing value was scored."""
    standings = datasets.standings
    if standings.errors.about.empty:
        return None
    paragraph, references = methods_text(datasets)
    return {
        "first": len(standings.errors.about.index.unique("dataset")) == len(datasets.lines),
        "answer": standings_tables.answer(standings),
        "errors": standings_tables.by_subset(standings),
        "studies": standings_tables.studies(standings, datasets.about),
        "conclusions": standings_tables.conclusions(standings),
        "by_study": standings_tables.by_study(standings),
        "coverage": standings_tables.by_subset(standings, "coverage90"),
        "masks": standings_tables.masks(standings),
        "any_seen": standings.about["seen_by_mend"].any(),
        "any_shipped": bool(standings.shipped),
        "paragraph": paragraph,
        "references": references,
    }


def _write_files(datasets: Datasets, folder: Path) -> list[str]:
    """Write the page's figures, and those of its tables that have rows. Return the tables."""
    tables = {
        "means": datasets.means,
        "ranks": datasets.ranks_on_masks,
        "curves": datasets.curves,
        "standings": datasets.standings.table,
        "baselines": datasets.standings.paired,
        "masks": datasets.standings.masks,
    }
    tables = {name: table for name, table in tables.items() if len(table)}
    best = {name: entry.best for name, entry in datasets.metrics.items()}
    for name, table in tables.items():
        if "metric" in table:
            table = table.assign(best=table["metric"].map(best))
        write_table(folder / f"{name}.csv", table)
    save_figures(standings_figures.FIGURES, datasets.standings, folder / "figures")
    save_figures(index_figures.FIGURES, datasets, folder / "figures")
    return list(tables)


def write_index(
    datasets: Datasets, private: Private, page: Path, text: Path, folder: Path, results: Path
) -> str:
    """Write the page, the lines that end a run, and the page's tables and figures in `folder`.

    Those lines name each page by its place in `results`.

    Returns:
        The page for a reviewer. It links no report, and quotes no message, which may name a sample.
    """
    tables = _write_files(datasets, folder)
    figures = {path.stem: path for path in sorted(folder.glob("figures/*.png"))}
    standings = _standings_section(datasets)
    entrants = datasets.entrants.values()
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
        standings=standings,
        on_a_study=False,
        of_suite=all(entrant.study for entrant in entrants),
        changed=[entrant.name for entrant in entrants if entrant.suite and not entrant.study],
        suite=published(),
        suite_standings=standings_tables.by_subset(published()),
        tables=tables,
        figures=list(figures),
        pictures={name: Markup(embedded(figures[name])) for name in IN_THE_PAGE if name in figures},
    )
    data = _page_data(datasets)
    alarms = [f"{name}: {a}" for name, about in datasets.about.items() for a in about["alarms"]]
    absent = private.within(data["absent"])
    write_text(page, render(for_reviewers=False, alarms=alarms, data=data | {"absent": absent}))
    blocks = [
        f"{name}\n{indent(lines, '  ')}\n  Report: {results / str(name) / 'report.html'}\n"
        for name, lines in datasets.lines["lines"].items()
    ]
    if standings and len(blocks) > 1:
        blocks.append(fill(standings["answer"], TERMINAL_WIDTH, break_on_hyphens=False))
    write_text(text, "\n".join([*blocks, f"All datasets: {results / page.name}\n"]))
    return render(for_reviewers=True, alarms=[], data=data | {"absent": absent | {"data": []}})
