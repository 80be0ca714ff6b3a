"""Figures about the table: its missing values, its network, and what it looks like once imputed."""

from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtr

from metamend import store
from metamend.errors import NotApplicable
from metamend.metrics.structure import pca_scores
from metamend.numerics import moments, standardise
from metamend.report.network import SOURCE_WORDS, edge_counts
from metamend.report.results import Results, StudyResults
from metamend.report.style import GREY, INK, OKABE_ITO, bars_figure, colour_of, new_figure, short


def missing_values(results: StudyResults) -> Figure:
    prepared = results.prepared
    batch = results.prepared.samples.get("batch")
    missing = prepared.all_missing.astype(bool)
    batches = batch is not None and batch.nunique() > 1
    figure = new_figure(5.6 if batches else 2.9)
    by_sample, by_feature, by_level, *fourth = figure.subplots(
        *((2, 2) if batches else (1, 3))
    ).flat
    sns.histplot(x=100 * missing.mean(axis=1), bins=30, color=INK, ax=by_sample)
    by_sample.set(title="By sample", xlabel="Missing in the sample (%)", ylabel="Samples")
    sns.histplot(x=100 * missing.mean(), bins=np.linspace(0, 100, 41), color=INK, ax=by_feature)
    by_feature.axvline(
        100 * results.config["max_missing"], color=OKABE_ITO[5], ls="--", label="Filter"
    )
    by_feature.set(title="By feature", xlabel="Missing in the feature (%)", ylabel="Features")
    by_feature.legend(frameon=False)
    for ax in (by_sample, by_feature):
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for by_batch in fourth:
        shares = 100 * missing.mean(axis=1).groupby(batch, sort=False).mean()
        step = len(shares) // 16 + 1
        by_batch.bar(range(len(shares)), shares, color=INK)
        by_batch.set_xticks(
            range(len(shares))[::step], [short(b, 10) for b in shares.index[::step]]
        )
        by_batch.tick_params(axis="x", rotation=90 if len(shares) > 6 else 0)
        by_batch.set(title="By batch", xlabel="Batch", ylabel="Missing (%)")
    level = store.read_indexed(Path(results.inputs["study"], "intensities.parquet")).median(axis=1)
    linear = results.study["reading"]["scale"] == "linear"
    level = (np.log10(level) if linear else level).reindex(missing.columns)
    by_level.scatter(level, 100 * missing.mean(), s=7, alpha=0.4, color=INK, lw=0)
    unit = "log10" if linear else "as in the file"
    by_level.set(
        title="By intensity",
        xlabel=f"Median intensity ({unit})",
        ylabel="Missing in the feature (%)",
    )
    return figure


def detection(results: Results) -> Figure:
    path = results.real_table_file("mend", "detection.parquet")
    if path is None:
        raise NotApplicable(
            "Detection curves come from mend, which did not impute any real missing value here."
        )
    curves = store.read_indexed(path).dropna(subset=["random_share"])
    table = results.prepared.table
    z = np.linspace(-5, 3, 161)
    mean, sd = (pd.Series(values, table.columns) for values in moments(table.to_numpy()))
    figure = new_figure(3.2)
    ax = figure.subplots()
    for name, curve in curves.iloc[:: len(curves) // 150 + 1].iterrows():
        below = (curve["limit"] - mean[name] - z * sd[name]) / max(
            curve["softness"], 1e-3 * sd[name]
        )
        limited = curve["limit_probability"] * np.nan_to_num(ndtr(below))
        ax.plot(
            z,
            100 * (curve["random_share"] + (1 - curve["random_share"]) * limited),
            color=colour_of("mend"),
            alpha=0.2,
            lw=0.8,
        )
    ax.set(
        xlabel="True value (standard deviations from the feature's observed mean)",
        ylabel="Chance of being missing (%)",
        ylim=(-2, 102),
    )
    return figure


def edges(results: StudyResults) -> Figure:
    counts = edge_counts(results)
    if not counts.any():
        raise NotApplicable(
            "The network has no edges. They take m/z, or net_svr among the methods."
        )
    figure, ax = bars_figure(len(counts))
    words = list(SOURCE_WORDS.values())
    bars = ax.barh(words, counts, color=INK)
    ax.bar_label(bars, [f"{count:,}" for count in counts], padding=3)
    ax.set(xlabel="Edges", xlim=(0, 1.1 * max(counts.max(), 1)))
    ax.invert_yaxis()
    return figure


def adducts(results: StudyResults) -> Figure:
    counts = results.frame("adducts")
    if counts.empty:
        raise NotApplicable("Adducts need m/z values of ions, which this table does not have.")
    figure = new_figure(0.9 + 0.18 * len(counts))
    left, right = figure.subplots(1, 2, sharey=True)
    colours = [INK if used else GREY for used in counts["used"]]
    for ax, column, label in (
        (left, "compound_matches", "Features that match a known compound"),
        (right, "pairs", f"Co-eluting pairs with {counts['adduct'].iloc[0]} (same charge only)"),
    ):
        ax.barh(counts["adduct"], counts[column], color=colours)
        ax.set(xlabel=label, ylim=(len(counts) - 0.4, -0.6))
        ax.tick_params(axis="y", labelsize=8)
    return figure


def distributions(results: Results) -> Figure:
    table = results.delivered.table.to_numpy()
    if not results.delivered.missing.any(axis=None):
        raise NotApplicable("The kept features have no missing values, so nothing was imputed.")
    _, mean, sd = standardise(table)
    z = np.clip((results.imputed.to_numpy() - mean) / sd, -6, 6)
    figure = new_figure(3.0)
    ax = figure.subplots()
    for cells, colour, label in (
        (~np.isnan(table), GREY, "Observed"),
        (
            results.delivered.missing.to_numpy(),
            colour_of(results.chosen),
            f"Imputed by {results.chosen}",
        ),
    ):
        values = z[cells][:: cells.sum() // 200_000 + 1]
        sns.histplot(
            x=values,
            bins=np.linspace(-6, 6, 61),
            stat="percent",
            element="step",
            color=colour,
            alpha=0.5,
            label=label,
            ax=ax,
        )
    ax.set(
        xlabel="Standard deviations from the feature's observed mean (the ends hold all beyond 6)",
        ylabel="Share of cells (%)",
    )
    ax.legend(frameon=False)
    return figure


def pca(results: Results) -> Figure:
    imputed = results.imputed
    varying = int((imputed.std() > 0).sum())
    if varying < 2:
        raise NotApplicable("A PCA needs two features that vary.")
    scores = pca_scores(imputed.to_numpy())
    figure = new_figure(3.9)
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    group = (
        results.delivered.samples.reindex(columns=["group"])["group"]
        .astype(object)
        .fillna("No group")
    )
    common = group.value_counts().index[:6]
    for i, name in enumerate([*sorted(common), None]):
        rows = (~group.isin(common) if name is None else group == name).to_numpy()
        if rows.any():
            label = "Other groups" if name is None else short(name).lstrip("_")
            left.scatter(
                *scores[rows].T,
                s=16,
                marker="os^Dv<x"[i],
                color=OKABE_ITO[i],
                alpha=0.8,
                lw=0.5,
                label=label,
            )
    left.legend(fontsize=8, framealpha=0.7)
    dots = right.scatter(
        *scores.T, s=16, c=100 * results.delivered.missing.mean(axis=1), cmap="viridis", vmin=0
    )
    figure.colorbar(dots, label="Values imputed (%)")
    shares = (scores**2).mean(axis=0) / varying
    for ax in (left, right):
        ax.set_xlabel(f"Component 1 ({shares[0]:.0%} of the variance)")
    left.set_ylabel(f"Component 2 ({shares[1]:.0%})")
    return figure
