"""Figures that compare the methods' errors."""

import json

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.across import SMALLEST_ERROR, curve_points
from metamend.report.results import Results
from metamend.report.scenario_words import title_of
from metamend.report.style import (
    Drawing,
    bars_figure,
    colour_of,
    draw_curve,
    draw_intervals,
    draw_others,
    marker_of,
    new_figure,
    panels,
)

_UNSCORED = "No scenario could be scored on this table."
_ERROR = "Error (srmse)"
_LOWER = "lower is better"


def _errors(results: Results) -> pd.DataFrame:
    """Methods x scenarios mean errors."""
    means = results.frame("means")
    means = means[(means["metric"] == "srmse") & means["method"].isin(results.methods)]
    if means.empty:
        raise NotApplicable(_UNSCORED)
    table = means.pivot(index="method", columns="scenario", values="value")
    return table.reindex([m for m in results.methods if m in table.index])


def ranking(results: Results) -> Drawing:
    table = results.ranking.dropna(subset=["srmse"])
    if table.empty:
        raise NotApplicable(_UNSCORED)
    figure, ax = bars_figure(len(table))
    draw_intervals(ax, table, "srmse", "srmse_low", "srmse_high")
    ax.set_xlabel("Error (standard deviations of the feature)")
    if table["srmse"].max() > 8 * table["srmse"].min() > 0:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    else:
        ax.set_xlim(left=0)
    data = table[["rank", "srmse", "srmse_low", "srmse_high"]].reset_index()
    return Drawing(figure, data, title_of(_ERROR, results.evidence, _LOWER))


def scenarios(results: Results) -> Drawing:
    errors = _errors(results)
    behind = errors / errors.min().clip(lower=SMALLEST_ERROR)
    if errors.shape[1] > 10:
        errors = errors.T
        behind = behind.T
    figure = new_figure(1.65 + 0.28 * len(errors))
    ax = figure.subplots()
    labels = errors.map(lambda value: f"{value:.2f}" if value < 10 else f"{value:.3g}")
    bar = {"label": "Times the best error", "extend": "max", "aspect": 3 * max(len(errors), 5)}
    sns.heatmap(
        behind,
        annot=labels,
        fmt="",
        annot_kws={"size": 8},
        cmap="Blues",
        vmin=1,
        vmax=3,
        linewidths=1,
        xticklabels=True,
        yticklabels=True,
        cbar_kws=bar,
        ax=ax,
    )
    ax.set(xlabel="", ylabel="")
    ax.tick_params(length=0)
    ax.tick_params(axis="y", rotation=0)
    if errors.shape[1] > 6 or max(map(len, errors.columns)) > 15:
        ax.set_xticks(ax.get_xticks(), errors.columns, rotation=35, ha="right")
    return Drawing(figure, _errors(results).reset_index(), f"{_ERROR} in each scenario: {_LOWER}")


def curves(results: Results) -> Drawing:
    means = results.frame("means").query("metric == 'srmse'").assign(dataset=results.name)
    points = curve_points(means, {results.name: results.scenarios})
    sweeps = [rows for _, rows in points.groupby(["family", "setting"])]
    if not sweeps:
        raise NotApplicable(
            "A curve of errors needs several values in a scenario. Write rate: [0.05, 0.1, 0.2] "
            "to get a curve."
        )
    # Of several curves, that over the missing rate says most; the others are in the table above.
    rows = max(sweeps, key=lambda rows: (rows["setting"].iloc[0] in ("rate", "share"), len(rows)))
    lines = rows.pivot(index="x", columns="method", values="value")
    shown = [method for method in results.methods if method in lines]
    figure, each = panels(shown, rows["setting"].iloc[0], "Error (standard deviations)")
    for method, ax in each:
        draw_others(ax, lines)
        draw_curve(ax, rows[rows["method"] == method], method)
        ax.set_yscale("log", base=2)
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    return Drawing(figure, rows, title_of(_ERROR, [rows["family"].iloc[0]], _LOWER))


def scatter_panels(
    results: Results, table: pd.DataFrame, x: str, y: str, limits: tuple[float, float]
) -> Figure:
    """Scatter panels of the columns `true` and `imputed`; points off the scale sit on its edge."""
    figure, each = panels([m for m in results.methods if m in set(table["method"])], x, y)
    pad = 0.03 * (limits[1] - limits[0])
    for method, ax in each:
        own = table[table["method"] == method]
        ax.plot(limits, limits, color="#444", lw=0.7)
        size, alpha = (2.2, 0.35) if len(own) > 300 else (3.2, 0.7)
        ax.plot(
            own["true"].clip(*limits),
            own["imputed"].clip(*limits),
            markersize=size,
            alpha=alpha,
            color=colour_of(method),
            marker=marker_of(method),
            markeredgewidth=0,
            linestyle="",
            zorder=1,
        )
        ax.set(xlim=(limits[0] - pad, limits[1] + pad), ylim=(limits[0] - pad, limits[1] + pad))
    return figure


def imputed_against_true(results: Results) -> Drawing:
    points = results.evaluated("points", results.evidence[:1])
    if points.empty:
        raise NotApplicable(_UNSCORED)
    figure = scatter_panels(results, points, "True value", "Imputed value", (-5, 4))
    title = title_of("Imputed against true values", results.evidence[:1], "the diagonal is best")
    return Drawing(figure, points, title)


def tuning(results: Results) -> Drawing:
    found = {}
    scenario_of = {}
    for path in results.inputs["tuning"]:
        meta = store.read_meta(path)
        curve = store.read_frame(path)
        if curve["error"].notna().any() and (
            meta["method"] not in found or meta["scenario"] in results.evidence[:1]
        ):
            found[meta["method"]] = curve
            scenario_of[meta["method"]] = meta["scenario"]
    if not found:
        raise NotApplicable("No option was tuned. Write knn: {k: [5, 10, 15]} to search one.")
    figure, each = panels(
        list(found), "Candidate", f"Error ({results.config['tuning']['metric']})", share=False
    )
    for method, ax in each:
        curve = (
            found[method]
            .groupby("candidate")
            .agg({"options": "first", "error": "mean", "chosen": "first"})
        )
        options = pd.DataFrame(map(json.loads, curve["options"]), dtype=object)
        options = options.loc[:, options.astype(str).nunique() > 1]
        ax.plot(curve.index, curve["error"], marker=marker_of(method), color=colour_of(method))
        ax.plot(
            curve.index[curve["chosen"]],
            curve.loc[curve["chosen"], "error"],
            "*",
            color="black",
            ms=11,
        )
        step = len(curve) // 6 + 1
        labels = [", ".join(map(str, row)) for row in options.to_numpy()]
        ax.set_xticks(
            curve.index[::step], labels[::step], rotation=90 if options.shape[1] > 1 else 0
        )
        ax.set_xlabel(", ".join(options.columns))
    data = pd.concat([own.assign(method=name) for name, own in found.items()])
    return Drawing(figure, data, title_of("Tuning", sorted(set(scenario_of.values())), _LOWER))
