"""Figures that compare the methods."""

import json

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from metamend import store
from metamend.errors import NotApplicable
from metamend.numerics import Array
from metamend.report.results import Results
from metamend.report.style import GREY, bars_figure, colour_of, new_figure, panels, short

_UNSCORED = "No scenario could be scored on this table."


def _errors(results: Results) -> pd.DataFrame:
    """Methods x scenarios mean errors."""
    if "srmse" not in set(results.scores["metric"]):
        raise NotApplicable(_UNSCORED)
    table = results.means.xs("srmse", level="metric").unstack("scenario")
    return table.reindex([m for m in results.methods if m in table.index])


def ranking(results: Results) -> Figure:
    table = results.ranking.dropna(subset=["srmse"])
    if table.empty:
        raise NotApplicable(_UNSCORED)
    figure, ax = bars_figure(len(table))
    for i, (method, row) in enumerate(table.iterrows()):
        ax.plot([row["srmse_low"], row["srmse_high"]], [i, i], color=colour_of(method), lw=2)
        ax.plot(row["srmse"], i, "o", color=colour_of(method))
    ax.set_yticks(range(len(table)), table.index)
    ax.set(xlabel="Error (standard deviations of the feature)", ylim=(len(table) - 0.5, -0.5))
    if table["srmse"].max() > 8 * table["srmse"].min() > 0:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    else:
        ax.set_xlim(left=0)
    ax.grid(axis="x", color="#e6e6e6")
    return figure


def scenarios(results: Results) -> Figure:
    errors = _errors(results)
    behind = errors / errors.min().clip(lower=1e-12)
    if errors.shape[1] > 10:
        errors = errors.T
        behind = behind.T
    figure = new_figure(1.4 + 0.28 * len(errors))
    ax = figure.subplots()
    labels = errors.map(lambda value: f"{value:.2f}" if value < 10 else f"{value:.0f}")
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
    return figure


def curves(results: Results) -> Figure:
    errors = _errors(results)
    points = pd.DataFrame(
        [
            (entry["family"], setting, value, name)
            for name, entry in results.scenarios.items()
            for setting, value in entry["varied"].items()
            if name in errors and isinstance(value, int | float)
        ],
        columns=["family", "setting", "value", "scenario"],
    )
    sweeps = [
        rows for _, rows in points.groupby(["family", "setting"]) if rows["value"].nunique() > 1
    ]
    if not sweeps:
        raise NotApplicable(
            "A curve of errors needs several values in a scenario. Write rate: [0.05, 0.1, 0.2] "
            "to get a curve."
        )
    # Of several curves, that over the missing rate says most; the others are in the table above.
    rows = max(sweeps, key=lambda rows: (rows["setting"].iloc[0] in ("rate", "share"), len(rows)))
    lines = errors[rows["scenario"]].T.groupby(rows["value"].to_numpy()).mean()
    label = f"{rows['setting'].iloc[0]} (scenario {short(rows['family'].iloc[0])})"
    figure, each = panels(list(lines), label, "Error (standard deviations)")
    for method, ax in each:
        ax.plot(lines.index, lines, color=GREY, lw=0.6)
        ax.plot(lines.index, lines[method], "o-", color=colour_of(method), ms=3)
        ax.set_yscale("log", base=2)
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    return figure


def _against(
    results: Results, table: pd.DataFrame, x: str, y: str, limits: tuple[float, float]
) -> Figure:
    """Scatter panels of the columns `true` and `imputed`; points off the scale sit on its edge."""
    figure, each = panels([m for m in results.methods if m in set(table["method"])], x, y)
    pad = 0.03 * (limits[1] - limits[0])
    for method, ax in each:
        own = table[table["method"] == method]
        ax.plot(limits, limits, color="#444", lw=0.7)
        size, alpha = (5, 0.35) if len(own) > 300 else (10, 0.7)
        ax.scatter(
            own["true"].clip(*limits),
            own["imputed"].clip(*limits),
            s=size,
            alpha=alpha,
            color=colour_of(method),
            lw=0,
        )
        ax.set(xlim=(limits[0] - pad, limits[1] + pad), ylim=(limits[0] - pad, limits[1] + pad))
    return figure


def imputed_against_true(results: Results) -> Figure:
    points = results.example("points")
    if points.empty:
        raise NotApplicable(_UNSCORED)
    return _against(results, points, "True value", "Imputed value", (-5, 4))


def _tests(results: Results) -> pd.DataFrame:
    tests = results.example("tests")
    if tests.empty:
        raise NotApplicable(results.why_skipped("pvalue_correlation"))
    return tests


def p_values(results: Results) -> Figure:
    tests = _tests(results).query("masked")
    logs = -np.log10(tests[["p_true", "p_imputed"]].clip(lower=1e-300))
    table = tests.assign(true=logs["p_true"], imputed=logs["p_imputed"])
    top = max(float(np.nan_to_num(logs["p_true"].quantile(0.99))), 2.0) * 1.1
    return _against(
        results, table, "-log10 p before masking", "-log10 p after imputation", (0, top)
    )


def fold_changes(results: Results) -> Figure:
    tests = _tests(results).dropna(subset=["lfc_ratio"])
    if tests.empty:
        raise NotApplicable(results.why_skipped("lfc_ratio"))
    order = [m for m in results.methods if m in set(tests["method"])]
    figure, ax = bars_figure(len(order))
    sns.boxplot(
        tests,
        x="lfc_ratio",
        y="method",
        hue="method",
        order=order,
        palette={method: colour_of(method) for method in order},
        saturation=1,
        whis=(5, 95),
        showfliers=False,
        legend=False,
        ax=ax,
    )
    ax.axvline(1, color="#444", lw=0.8)
    low, high = ax.get_xlim()
    ax.set(
        xlabel="Fold change after imputation / true fold change (both as logs)",
        ylabel="",
        xlim=(max(low, -2), min(high, 4)),
    )
    return figure


def roc(results: Results) -> Figure:
    tests = _tests(results).query("masked")
    if tests["hit"].nunique() < 2:
        raise NotApplicable(
            "A ROC curve needs masked features that differ, and others that do not."
        )
    lines: dict[str, tuple[Array, Array]] = {}
    for method, own in tests.groupby("method"):
        hit = own.sort_values("p_imputed", kind="stable")["hit"].to_numpy(dtype=bool)
        lines[str(method)] = (
            np.r_[0, np.cumsum(~hit) / (~hit).sum()],
            np.r_[0, np.cumsum(hit) / hit.sum()],
        )
    figure, each = panels(
        [m for m in results.methods if m in lines], "False positive rate", "True positive rate"
    )
    for method, ax in each:
        for line in lines.values():
            ax.plot(*line, color=GREY, lw=0.5)
        ax.plot(*lines[method], color=colour_of(method), lw=1.8)
        ax.text(
            0.95, 0.06, f"area {np.trapezoid(*lines[method][::-1]):.3f}", ha="right", fontsize=8
        )
    return figure


def tuning(results: Results) -> Figure:
    found = {}
    for path in results.inputs["tuning"]:
        meta = store.read_meta(path)
        curve = store.read_frame(path)
        if curve["error"].notna().any() and (
            meta["method"] not in found or meta["scenario"] in results.evidence[:1]
        ):
            found[meta["method"]] = curve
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
        ax.plot(curve.index, curve["error"], "o-", color=colour_of(method), ms=3)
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
    return figure
