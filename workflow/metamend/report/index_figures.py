"""The figures across datasets, for a paper. The index draws its own, for any metric."""

from collections.abc import Callable
from math import ceil

import pandas as pd

from metamend.errors import NotApplicable
from metamend.report.datasets import Datasets
from metamend.report.scenario_words import title_of
from metamend.report.style import (
    Drawing,
    colour_of,
    draw_curve,
    draw_intervals,
    marker_of,
    new_figure,
    panels,
    short,
)

COLUMNS = 3
MOST_PANELS = 12
SHORTEST_TIME = 1e-4
"""In seconds. A log scale has no place for 0."""


def _errors_on_masks(datasets: Datasets) -> dict[str, pd.DataFrame]:
    """Each masked scenario's ranks by error. The one that reports rank by comes first."""
    ranks = datasets.ranks_on_masks
    tables = {str(name): own for name, own in ranks[ranks["metric"] == "srmse"].groupby("scenario")}
    if not tables:
        raise NotApplicable("No scenario masks any value.")
    first = sorted(tables, key=lambda name: name != "fitted")[:MOST_PANELS]
    return {name: tables[name] for name in first}


def ranks(datasets: Datasets) -> Drawing:
    tables = _errors_on_masks(datasets)
    methods = list(dict.fromkeys(name for table in tables.values() for name in table["method"]))
    rows = ceil(len(tables) / COLUMNS)
    figure = new_figure(0.65 + rows * (0.7 + 0.2 * len(methods)))
    grid = figure.subplots(rows, min(len(tables), COLUMNS), sharey=True, squeeze=False)
    for ax, (title, table) in zip(grid.flat, tables.items(), strict=False):
        own = table.set_index("method").reindex(methods)
        draw_intervals(ax, own, "mean_rank", "rank_lower", "rank_upper")
        ax.set_title(short(title, 32), fontsize=10)
    for ax in grid.ravel()[len(tables) :]:
        ax.remove()
    figure.supxlabel("Mean rank across the datasets, with its 95% interval", fontsize=10)
    title = "Ranks by error (srmse) in each scenario: 1 is best"
    return Drawing(figure, pd.concat(tables.values()), title)


def times(datasets: Datasets) -> Drawing:
    scenario, table = next(iter(_errors_on_masks(datasets).items()))
    table = table.dropna(subset=["mean_rank", "seconds"])
    if table.empty:
        raise NotApplicable("No method has a rank in every dataset.")
    figure = new_figure(max(4.0, 0.22 * len(table)))
    ax = figure.subplots()
    for row in table.to_dict("records"):
        point = (max(row["seconds"], SHORTEST_TIME), row["mean_rank"])
        ax.plot(*point, marker=marker_of(row["method"]), color=colour_of(row["method"]))
        ax.annotate(row["method"], point, (5, 0), textcoords="offset points", va="center", size=8)
    ax.set(xscale="log", xlabel="Seconds per table", ylabel="Mean rank")
    data = table[["scenario", "metric", "method", "mean_rank", "seconds"]]
    return Drawing(
        figure, data, title_of("Rank by error (srmse)", [scenario], "lower left is best")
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
    heading = title_of("Error (srmse)", sorted(set(points["family"])), "lower is better")
    return Drawing(figure, points[titles.isin(names)], heading)


FIGURES: dict[str, Callable[[Datasets], Drawing]] = {
    "ranks": ranks,
    "times": times,
    "curves": curves,
}
