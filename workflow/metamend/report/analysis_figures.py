"""Figures about the correction and the findings."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from metamend.errors import NotApplicable
from metamend.findings.guards import HIT
from metamend.metrics.structure import pca_scores
from metamend.numerics import Array, moments, replace_missing
from metamend.prepare.prepared import injection_order
from metamend.report.results import StudyResults
from metamend.report.style import GREY, INK, OKABE_ITO, new_figure, panels, short

MOST_CONTRASTS = 8
PCA_MISSING = 0.2
"""The correction's PCA takes features that lack at most this share, imputed by their means."""
SMALLEST_P = 1e-300


def volcano(results: StudyResults) -> Figure:
    found = results.differences.dropna(subset="p_value")
    if found.empty:
        raise NotApplicable(results.findings["skipped"] or "No feature could be tested.")
    names = list(found["contrast"].unique()[:MOST_CONTRASTS])
    figure, each = panels([short(name, 36) for name in names], "log2 fold change", "-log10 p")
    for name, (_, ax) in zip(names, each, strict=True):
        own = found[found["contrast"] == name]
        colours = np.where(
            own["q_value"] >= HIT, GREY, np.where(own["flags"] == "", OKABE_ITO[0], OKABE_ITO[1])
        )
        ax.scatter(
            own["log2_fold_change"],
            -np.log10(own["p_value"].clip(SMALLEST_P)),
            s=7,
            c=colours,
            lw=0,
        )
    return figure


def _stages(results: StudyResults) -> dict[str, str]:
    if results.correction.name == "none":
        return {"after": "As measured"}
    return {"before": "Before correction", "after": "After correction"}


def drift(results: StudyResults) -> Figure:
    runs = {
        name: part.injections.query("type in ['sample', 'qc']")
        for name, part in (results.correction.parts or {"": results.correction}).items()
    }
    runs = {name: table for name, table in runs.items() if injection_order(table) is not None}
    if not runs:
        raise NotApplicable("Drift can be shown once the sample sheet has an order column.")
    stages = _stages(results)
    figure = new_figure(0.4 + 2 * len(stages))
    grid = figure.subplots(len(stages), len(runs), sharex="col", sharey=True, squeeze=False)
    for axes, (name, table) in zip(grid.T, runs.items(), strict=True):
        _draw_run(axes, table, {when: f"{title} {short(name)}" for when, title in stages.items()})
    figure.axes[0].legend(frameon=False, ncols=2, fontsize=8)
    return figure


def _draw_run(axes: Array, table: pd.DataFrame, stages: dict[str, str]) -> None:
    order = pd.to_numeric(table["order"], errors="coerce").to_numpy(float, na_value=np.nan)
    batch = table["batch"].astype("string").fillna("")
    qc = (table["type"] == "qc").to_numpy()
    if table["order"].duplicated().any():
        order = np.lexsort((order, batch.factorize()[0])).argsort() + 1.0
    for ax, (when, title) in zip(axes, stages.items(), strict=True):
        level = table[f"level_{when}"].to_numpy() / np.log(2)
        ax.scatter(order[~qc], level[~qc], s=9, color=GREY, lw=0, label="Study samples")
        if qc.any():
            ax.scatter(
                order[qc], level[qc], s=18, color=OKABE_ITO[5], marker="D", lw=0, label="QCs"
            )
        for name in batch.unique()[1:40]:
            ax.axvline(np.nanmin(order[batch == name]) - 0.5, color="#888", lw=0.6, ls=":")
        ax.set(title=title, ylabel="Median signal (log2)")
    ax.set_xlabel("Injection order")


def rsd(results: StudyResults) -> Figure:
    quality = results.correction.quality
    if quality["qc_rsd_before"].isna().all():
        raise NotApplicable("The spread among QCs takes three injections of type qc.")
    figure = new_figure(2.9)
    for ax, name, label in zip(
        figure.subplots(1, 2),
        ("qc_rsd", "d_ratio"),
        ("RSD among the QCs (%)", "D-ratio (%)"),
        strict=True,
    ):
        for when, title in _stages(results).items():
            sns.ecdfplot(
                x=100 * quality[f"{name}_{when}"].to_numpy(),
                stat="percent",
                color=GREY if when == "before" else OKABE_ITO[0],
                label=title,
                ax=ax,
            )
        ax.axvline(100 * results.config["quality"][name], color=INK, ls="--", lw=0.8, label="Limit")
        ax.set(xlabel=label, ylabel="Features under this (%)", xlim=(0, 100))
    ax.legend(frameon=False)
    return figure


def correction_pca(results: StudyResults) -> Figure:
    sheet = results.sheet.reindex(columns=["type", "batch", "group"]).query(
        "type in ['sample', 'qc']"
    )
    before = results.logs.loc[sheet.index]
    before = before.loc[:, (before.isna().mean() <= PCA_MISSING) & (before.std() > 0)]
    if results.correction.name == "none" or before.shape[1] < 2:
        raise NotApplicable(
            "A PCA before and after correction needs a correction, and two features."
        )
    qc = (sheet["type"] == "qc").to_numpy()
    grouped = sheet["group"].nunique() > 1
    after = results.correction.apply(before)
    shown = [(before, "batch", "Before"), (after, "batch", "After"), (after, "group", "After")]
    figure = new_figure(3.2 if grouped else 3.7)
    for ax, (table, by, when) in zip(figure.subplots(1, 2 + grouped), shown, strict=False):
        x = table.to_numpy()
        labels = sheet[by].astype("string").fillna("")
        scores = pca_scores(replace_missing(x, moments(x)[0]))
        names = sorted(labels[~qc].unique())
        for k, name in enumerate(names):
            rows = ~qc & (labels == name).to_numpy()
            label = short(name, 16).lstrip("_")
            ax.scatter(
                *scores[rows].T,
                s=10,
                color=OKABE_ITO[k % len(OKABE_ITO)],
                alpha=0.7,
                lw=0,
                label=label,
            )
        ax.scatter(*scores[qc].T, s=18, color="white", marker="D", edgecolors="black", lw=0.7)
        if 1 < len(names) <= len(OKABE_ITO):
            ax.legend(fontsize=7, framealpha=0.7)
        title = f"{when} correction, by {by}" if len(names) > 1 else f"{when} correction"
        ax.set(title=title, xlabel="Component 1", ylabel="Component 2")
    return figure
