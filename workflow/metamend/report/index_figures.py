"""The figures across datasets, for a paper. The index draws its own, for any metric."""

from collections.abc import Callable
from math import ceil

import pandas as pd

from metamend.errors import NotApplicable
from metamend.report.datasets import EVIDENCE, Datasets
from metamend.report.index_tables import STUDIES_WORDS
from metamend.report.style import Drawing, draw_curve, draw_intervals, new_figure, panels, short

COLUMNS = 3
MOST_PANELS = 12


def _interval_panels(
    tables: dict[str, pd.DataFrame], columns: tuple[str, str, str], label: str
) -> Drawing:
    """A panel per table. Each has a row for every method, in the order of the first."""
    if not tables:
        raise NotApplicable("There is nothing to draw.")
    methods = list(dict.fromkeys(name for table in tables.values() for name in table["method"]))
    rows = ceil(len(tables) / COLUMNS)
    figure = new_figure(0.4 + rows * (0.7 + 0.2 * len(methods)))
    grid = figure.subplots(rows, min(len(tables), COLUMNS), sharey=True, squeeze=False)
    for ax, (title, table) in zip(grid.flat, tables.items(), strict=False):
        draw_intervals(ax, table.set_index("method").reindex(methods), *columns)
        ax.set_title(short(title, 32), fontsize=10)
    for ax in grid.ravel()[len(tables) :]:
        ax.remove()
    figure.supxlabel(label, fontsize=10)
    return Drawing(figure, pd.concat(tables.values()))


def ranks(datasets: Datasets) -> Drawing:
    errors = datasets.ranks[datasets.ranks["metric"] == "srmse"]
    tables = {str(name): own for name, own in errors.groupby("scenario")}
    first = sorted(tables, key=lambda name: name != EVIDENCE)[:MOST_PANELS]
    return _interval_panels(
        {name: tables[name] for name in first},
        ("mean_rank", "rank_lower", "rank_upper"),
        "Mean rank by error across the datasets, with its 95% interval",
    )


def standings(datasets: Datasets) -> Drawing:
    tables = dict(list(datasets.standings.groupby("studies")))
    return _interval_panels(
        {title: tables[name] for name, title in STUDIES_WORDS.items() if name in tables},
        ("ratio", "lower", "upper"),
        "Error on real missing values over the best method's, with its 95% interval",
    )


def curves(datasets: Datasets) -> Drawing:
    points = datasets.curves[datasets.curves["metric"] == "srmse"]
    if points.empty:
        raise NotApplicable("No scenario varies a setting.")
    titles = points["dataset"] + ": " + points["family"] + ", " + points["setting"]
    names = list(titles.unique()[:MOST_PANELS])
    figure, each = panels(names, "Setting", "Error (standard deviations)", share=False)
    lines = {}
    for title, ax in each:
        for method, own in points[titles == title].groupby("method"):
            draw_curve(ax, own, str(method))
            lines[method] = ax.lines[-1]
    figure.set_figheight(max(figure.get_figheight(), 0.5 + 0.2 * len(lines)))
    figure.legend(lines.values(), lines, loc="outside right upper", frameon=False, fontsize=8)
    return Drawing(figure, points[titles.isin(names)])


FIGURES: dict[str, Callable[[Datasets], Drawing]] = {
    "ranks": ranks,
    "standings": standings,
    "curves": curves,
}
