"""Figures on what each method does to the tests between groups."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.ticker import MaxNLocator

from metamend.errors import NotApplicable
from metamend.numerics import Array
from metamend.report.method_figures import scatter_panels
from metamend.report.results import Results
from metamend.report.scenario_words import title_of
from metamend.report.style import GREY, Drawing, bars_figure, colour_of, draw_others, panels

ROC_POINTS = 201


def _tests(results: Results) -> pd.DataFrame:
    """Every masked table's tests, for the methods that failed on none."""
    scenario = results.tested_on
    tests = results.evaluated("tests", [scenario])
    whole = [name for name in results.methods if (scenario, name, "srmse") in results.means]
    if tests.empty or not tests["method"].isin(whole).any():
        raise NotApplicable(results.why_skipped("pvalue_correlation"))
    return tests[tests["method"].isin(whole)]


def p_values(results: Results) -> Drawing:
    tests = _tests(results).query("masked")
    tests = tests[tests["replicate"] == tests["replicate"].min()]
    logs = -np.log10(tests[["p_true", "p_imputed"]].clip(lower=1e-300))
    table = tests.assign(true=logs["p_true"], imputed=logs["p_imputed"])
    top = max(float(np.nan_to_num(logs["p_true"].quantile(0.99))), 2.0) * 1.1
    figure = scatter_panels(
        results, table, "-log10 p with the true values", "-log10 p after imputation", (0, top)
    )
    data = tests[["replicate", "method", "feature", "p_true", "p_imputed"]]
    return Drawing(figure, data, title_of("p-values", [results.tested_on], "the diagonal is best"))


def fold_changes(results: Results) -> Drawing:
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
    data = tests[["replicate", "method", "feature", "lfc_ratio"]]
    return Drawing(figure, data, title_of("LFC ratio", [results.tested_on], "1 is best"))


def _found_at(tests: pd.DataFrame, rates: Array) -> Array:
    """One table's true positive rate at each false positive rate. Tied p-values join by a line."""
    by_p = tests["hit"].astype(bool).groupby(tests["p_imputed"].fillna(1.0).to_numpy())
    true = np.r_[0, by_p.sum().cumsum()]
    false = np.r_[0, by_p.size().cumsum()] - true
    return np.interp(rates, false / false[-1], true / true[-1])


def roc(results: Results) -> Drawing:
    tests = _tests(results)
    tests = tests[tests.groupby(["method", "replicate"])["hit"].transform("nunique") > 1]
    if tests.empty:
        raise NotApplicable("A ROC curve needs features that differ, and others that do not.")
    rates = np.linspace(0, 1, ROC_POINTS)
    lines = pd.DataFrame(
        {
            method: np.mean([_found_at(one, rates) for _, one in own.groupby("replicate")], axis=0)
            for method, own in tests.groupby("method")
        },
        pd.Index(rates, name="false_positive_rate"),
    )
    shown = [method for method in results.methods if method in lines]
    figure, each = panels(shown, "False positive rate", "True positive rate")
    for method, ax in each:
        draw_others(ax, lines)
        ax.plot([0, *rates], [0, *lines[method]], color=colour_of(method), lw=1.8)
        if (area := results.means.get((results.tested_on, method, "auc"))) is not None:
            ax.text(1, 0.06, f"AUC {area:.2f}", ha="right", fontsize=8)
    title = title_of("ROC curves", [results.tested_on], "a higher AUC is better")
    return Drawing(figure, lines[shown].reset_index(), title)


def findings(results: Results) -> Drawing:
    hits = results.hits
    if hits.empty:
        raise NotApplicable(results.meta("findings")["skipped"])
    if not hits.to_numpy().any():
        raise NotApplicable("No feature differs between the groups, whichever method imputes.")
    shared = hits.all(axis=1).sum()
    totals = hits.sum()
    figure, ax = bars_figure(len(totals))
    ax.barh(totals.index, shared, color=GREY)
    bars = ax.barh(
        totals.index, totals - shared, left=shared, color=[colour_of(m) for m in totals.index]
    )
    ax.bar_label(bars, [str(total) for total in totals], padding=3)
    ax.set(xlabel="Features that differ between the groups", xlim=(0, 1.1 * totals.max()))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.invert_yaxis()
    counts = pd.DataFrame({"features": totals, "with_every_method": shared})
    title = "Hits of a plain test after imputing the real missing values: no count is best"
    return Drawing(figure, counts.reset_index(), title)
