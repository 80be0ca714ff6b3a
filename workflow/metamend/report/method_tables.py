"""The report's tables on the methods."""

import json
from typing import Any

import pandas as pd

from metamend import store
from metamend.errors import counted
from metamend.evaluation.scoring import COMPLETE, OBSERVED_ONLY
from metamend.metrics import METRICS
from metamend.metrics.bootstrap import RESAMPLED
from metamend.recommend.ranking import blind_methods
from metamend.report.cells import Cell, Table, cut_short, method_cell, number
from metamend.report.results import Results
from metamend.report.style import colour_of

MASK_WORDS = {
    "mcar": "Values masked completely at random (MCAR).",
    "real_pattern": "The real patterns of missing values, copied onto other features.",
    "lod": "The lowest values of some features masked, as under a detection limit (MNAR).",
    "batch_lod": "A detection limit of its own in each batch.",
    "mixed": "The lowest values and random ones masked together.",
    "fitted": "Values masked in a pattern that imitates this table's own missing values.",
    "rescued": "Values that the peak picker had gap-filled, so that their level is known.",
    "replicate": "Each injection's real missing values, checked against the other injections.",
}


def _false_positives(results: Results, method: str, runs: pd.DataFrame) -> Cell:
    """With missing values in one group; and with shuffled groups, for a method that sees them."""
    random = [
        name for name, entry in results.scenarios.items() if entry["settings"]["mask"] == "mcar"
    ]
    scores = results.scores
    rows = (
        (scores["method"] == method)
        & (scores["metric"] == "one_group_fpr")
        & scores["scenario"].isin(random)
    )
    shuffled = results.ranking.at[method, "null_fpr"]
    sees = method not in blind_methods(runs, results.ranking["use"])
    cell = number(scores.loc[rows, "value"].mean(), ".0%")
    cell.detail = f"{shuffled:.0%} with shuffled groups" if sees and pd.notna(shuffled) else ""
    return cell


CONTROLS = {COMPLETE: "before any value was masked", OBSERVED_ONLY: "nothing imputed"}


def _with_interval(means: pd.Series, scenario: str, method: Any, metric: str) -> Cell:
    value, low, high = (
        means.get((scenario, method, metric + end)) for end in ("", "_low", "_high")
    )
    return number(value, detail="" if pd.isna(low) else f"{low:.2f} to {high:.2f}")


def _status(row: pd.Series, role: str) -> Cell:
    if row["chosen"]:
        return Cell("Used", detail=role)
    if row["excluded"]:
        return Cell("Not eligible")
    return Cell("Best" if row["difference"] == 0 else "Tied" if row["tied"] else "")


def leaderboard(results: Results) -> Table:
    """Each method's error and its effect on the tests, and then two controls."""
    scenario = results.tested_on
    means = results.means
    shown = [m for m in RESAMPLED if any((scenario, n, m) in means for n in results.methods)]
    rows = [
        [
            Cell(str(method), None, colour_of(method), results.summary_of(method)),
            _status(row, results.verdict["role"]),
            number(row["srmse"], detail=f"{row['srmse_low']:.2f} to {row['srmse_high']:.2f}"),
            number(row["worst_ratio"], ".2f", "×"),
            *(_with_interval(means, scenario, method, metric) for metric in shown),
        ]
        for method, row in results.ranking.iterrows()
    ]
    footer = [
        [
            Cell(name.capitalize(), detail=meaning),
            *(Cell(text) for text in ("Control", "", "")),
            *(_with_interval(results.controls, scenario, name, metric) for metric in shown),
        ]
        for name, meaning in CONTROLS.items()
        if shown
    ]
    header = ["Method", "Status", "Error", "At worst", *(METRICS[m].title for m in shown)]
    return Table(header, rows, footer=footer)


def conduct(results: Results) -> Table:
    """How each method behaves beside its error, and what it costs."""
    rows = []
    for method, row in results.ranking.iterrows():
        runs = results.runs[results.runs["method"] == method]
        real = runs[~runs["scenario"].isin(results.scenarios)]
        behind = f"{row['difference_low']:+.2f} to {row['difference_high']:+.2f}"
        rows.append(
            [
                method_cell(method),
                Cell("best", 0.0)
                if row["difference"] == 0
                else number(row["difference"], "+.2f", detail=behind),
                number(row.get("depth"), "+.1f"),
                _false_positives(results, str(method), runs),
                number(runs["seconds"].median()),
                number(runs["peak_mb"].max(), ".0f"),
                number(real["fallbacks"].sum(), ",.0f"),
                number((runs["failure"] != "").sum(), ".0f", f" of {len(runs)}"),
            ]
        )
    header = ["Method", "Behind the best", "Depth", "False positives", "Seconds", "Peak MB"]
    return Table([*header, "Fallbacks", "Failures"], rows)


def scenarios(results: Results) -> Table:
    absent = results.skipped[results.skipped["metric"] == ""].groupby("scenario")["reason"].first()
    rows = []
    for name, entry in results.scenarios.items():
        settings = dict(entry["settings"])
        words = MASK_WORDS.get(mask := settings.pop("mask"), mask)
        words += " On simulated tables." if "simulate" in settings else ""
        if share := settings.get("plant"):
            words += (
                f" Before that, {share:.0%} of the features were made to differ between "
                "two random groups."
            )
        use = (
            f"Not run: {absent[name]}"
            if name in absent
            else "Decides the ranking"
            if name in results.evidence
            or name in results.meta("ranking").get("censored_evidence", ())
            else "For comparison"
        )
        given = ", ".join(f"{key} {json.dumps(value)}" for key, value in settings.items())
        rows.append([Cell(name), Cell(words), Cell(given or "defaults"), Cell(use)])
    return cut_short(["Scenario", "What happens", "Settings", "Use"], rows, "the config")


def all_scores(results: Results) -> dict[str, Table]:
    """Per scenario, every metric's mean for every method."""
    tables = {}
    order = {name: i for i, name in enumerate(METRICS)}
    for name in list(results.scores["scenario"].unique())[:40]:
        means = results.means[name].unstack("metric")
        metrics = sorted(means, key=lambda metric: (order.get(metric, len(order)), metric))
        methods = [method for method in results.methods if method in means.index]
        rows = [
            [method_cell(m), *(number(means.at[m, metric], ".4g") for metric in metrics)]
            for m in methods
        ]
        tables[name] = Table(["Method", *metrics], rows)
    return tables


def absent_metrics(results: Results) -> Table:
    absent = results.skipped[results.skipped["metric"] != ""].groupby("reason")["metric"].unique()
    return Table(
        ["Metrics", "Why some values are absent"],
        [[Cell(", ".join(m)), Cell(str(why))] for why, m in absent.items()],
    )


def run_notes(results: Results) -> Table:
    """Failures, fallbacks and other notes: for each method, every failure and its latest note."""
    runs = results.runs
    rows = []
    for (method, reason), failed in runs[runs["failure"] != ""].groupby(["method", "failure"]):
        rows.append(
            [
                method_cell(method),
                Cell(", ".join(failed["scenario"].unique()[:5])),
                Cell(f"Failed on {counted(len(failed), 'table')}: {reason}"),
            ]
        )
    for method, run in runs[runs["notes"] != ""].groupby("method").last().iterrows():
        rows.append([method_cell(method), Cell(run["scenario"]), Cell(run["notes"])])
    for meta in map(store.read_meta, results.inputs["tuning"]):
        words = meta["note"] or f"Tuning chose {json.dumps(meta['chosen'])}."
        rows.append([method_cell(meta["method"]), Cell(meta["scenario"]), Cell(words)])
    return cut_short(["Method", "Scenario", "Note"], rows, "runs.parquet")


def replicate_errors(results: Results) -> Table | None:
    """Errors by number of missing injections, and how true zeros are treated."""
    names = [
        name
        for name in results.scores["scenario"].unique()
        if results.scenarios[name]["settings"]["mask"] == "replicate"
    ]
    if not names:
        return None
    means = results.means[names[0]].unstack("metric")
    titles = {
        m: f"Error, {m.rsplit('_', 1)[1]} missing"
        for m in sorted(means)
        if m.startswith("lrmse_missing")
    }
    titles |= {
        m: t
        for m, t in (("zero_recall", "True zeros found"), ("zero_fdr", "Zeros called wrongly"))
        if m in means
    }
    rows = [
        [
            method_cell(m),
            *(number(means.at[m, c], ".0%" if c.startswith("zero") else ".2f") for c in titles),
        ]
        for m in results.methods
        if m in means.index
    ]
    return Table(["Method", *titles.values()], rows) if titles else None


def contested(results: Results) -> Table:
    """The features that are hits with some methods and not with others."""
    hits = results.hits
    findings = results.frame("findings").set_index(["method", "feature"])
    share = results.prepared.missing.mean()
    rows = []
    for feature, row in hits[hits.any(axis=1) & ~hits.all(axis=1)].iterrows():
        others = [method for method in hits if row[method] != row[results.chosen]]
        q = findings.at[(results.chosen, feature), "q_value"]
        rows.append(
            [
                Cell(results.names[feature]),
                number(share[feature], ".0%"),
                Cell("yes" if row[results.chosen] else "no"),
                number(q, ".2g"),
                Cell(", ".join(others)),
            ]
        )
    rows.sort(key=lambda row: (row[2].text != "yes", row[3].value))
    header = [
        "Feature",
        "Imputed",
        f"Differs with {results.chosen}",
        "Adjusted p",
        "Methods that disagree",
    ]
    return cut_short(header, rows, "findings.parquet")
