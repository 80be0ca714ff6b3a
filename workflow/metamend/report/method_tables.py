"""The report's tables on the methods."""

import json
from typing import Any

import pandas as pd

from metamend import store
from metamend.errors import counted
from metamend.evaluation.means import decimals_for, whole_seconds
from metamend.evaluation.scoring import COMPLETE, OBSERVED_ONLY
from metamend.imputers import DEFAULT_METHOD, find_method
from metamend.metrics import METRICS
from metamend.metrics.resampled import RESAMPLED
from metamend.report.cells import Cell, Table, cut_short, estimates, method_cell, number, ratio
from metamend.report.results import Results
from metamend.report.scenario_words import scenario_words
from metamend.report.suite import published

MOST_SCENARIOS = 40


def _false_positives(results: Results, method: str) -> Cell:
    """With missing values in one group; and with shuffled groups, for a method that sees them."""
    rates = [
        results.means.get((name, method, "one_group_fpr"))
        for name, entry in results.scenarios.items()
        if entry["settings"]["mask"] == "mcar"
    ]
    row = results.ranking.loc[method]
    cell = number(pd.Series(rates, dtype=float).mean(), ".0%")
    if row["saw_groups"] and pd.notna(row["null_fpr"]):
        cell.detail = f"{row['null_fpr']:.0%} with shuffled groups"
    return cell


CONTROLS = {COMPLETE: "with the true values", OBSERVED_ONLY: "nothing imputed"}


def _measure(results: Results, metric: str) -> dict[Any, Cell]:
    """A cell for each method and control."""
    names = [*results.methods, *CONTROLS]
    table = results.estimates.reindex([(results.tested_on, name, metric) for name in names])
    return estimates(table[["value", "low", "high"]].set_axis(names))


def _status(row: pd.Series, role: str) -> Cell:
    if row["chosen"]:
        return Cell("Used", detail=role)
    if row["excluded"]:
        return Cell("Not eligible")
    if row["difference"] == 0:
        return Cell("Best")
    return Cell("Not surely worse" if row["tied"] else "")


def _about(results: Results, method: Any) -> str:
    sees = []
    if results.ranking.at[method, "saw_groups"]:
        sees.append("the groups")
    if find_method(results.ranking.at[method, "use"]).reads_qcs and len(results.prepared.controls):
        sees.append("the QCs")
    return results.summary_of(method) + (f"; it sees {' and '.join(sees)}" if sees else "")


def _measures_of_findings(results: Results) -> list[str]:
    """Those that a method has. A figure from a mask never stands beside a real error."""
    scenario = results.tested_on
    if results.on_real_values and not results.is_real(scenario):
        return []
    return [
        metric
        for metric in RESAMPLED
        if any((scenario, name, metric) in results.means for name in results.methods)
    ]


def leaderboard(results: Results) -> Table:
    """Each method's error and its effect on the tests, and then two controls."""
    shown = {METRICS[name]: _measure(results, name) for name in _measures_of_findings(results)}
    errors = estimates(results.ranking[["srmse", "srmse_low", "srmse_high"]])
    rows = [
        [
            method_cell(method, _about(results, method)),
            _status(row, results.verdict["role"]),
            errors[method],
            ratio(row["worst_ratio"]),
            published().cell(row["use"], results.options_of(str(method))),
            *(column[method] for column in shown.values()),
        ]
        for method, row in results.ranking.iterrows()
    ]
    footer = [
        [
            Cell(name.capitalize(), detail=meaning),
            *(Cell(text) for text in ("Control", "", "", "")),
            *(column[name] for column in shown.values()),
        ]
        for name, meaning in CONTROLS.items()
        if shown
    ]
    hints = {"Error": "lower is better", "At worst": "1 is best", "In the suite": "1 is best"}
    hints |= {metric.title: metric.best for metric in shown}
    best = {metric.title: metric.ideal for metric in shown}
    return Table(["Method", "Status", *hints], rows, footer=footer, hints=hints, best=best)


def conduct(results: Results) -> Table:
    """How each method behaves beside its error, and what it costs."""
    form = f"+.{decimals_for(results.ranking['srmse'])}f"
    rows = []
    for method, row in results.ranking.iterrows():
        runs = results.runs[results.runs["method"] == method]
        real = runs[~runs["scenario"].isin(results.scenarios)]
        behind = f"{row['difference_low']:{form}} to {row['difference_high']:{form}}"
        rows.append(
            [
                method_cell(method),
                Cell("best", 0.0)
                if row["difference"] == 0
                else number(row["difference"], form, detail=behind),
                number(row.get("depth"), "+.1f"),
                _false_positives(results, str(method)),
                number(whole_seconds(runs).median()),
                number(runs["peak_mb"].max(), ",.1f"),
                number(real["fallbacks"].sum(), ",.0f"),
                number((runs["failure"] != "").sum(), ".0f", f" of {len(runs)}"),
            ]
        )
    header = ["Method", "Behind the best", "Depth", "False positives", "Seconds", "Peak MB"]
    hints = {"Behind the best": "0 is best", "False positives": "5% is right"}
    return Table(
        [*header, "Fallbacks", "Failures"], rows, hints=hints, best={"False positives": 0.05}
    )


def _use_of(results: Results, scenario: str) -> str:
    if scenario in results.evidence:
        return "Decides the ranking"
    if scenario not in results.meta("ranking")["censored_evidence"]:
        return "For comparison"
    if results.verdict["role"] == "the default":
        return f"For comparison. Without {DEFAULT_METHOD}, it would help to choose a method"
    return "Weighs in the choice of the method, but not in the ranking"


def scenarios(results: Results) -> Table:
    absent = results.skipped[results.skipped["metric"] == ""].groupby("scenario")["reason"].first()
    rows = []
    for name, entry in results.scenarios.items():
        settings = entry["settings"]
        use = f"Not run: {absent[name]}" if name in absent else _use_of(results, name)
        given = ", ".join(f"{k} {json.dumps(v)}" for k, v in settings.items() if k != "mask")
        rows.append([Cell(t) for t in (name, scenario_words(settings), given or "defaults", use)])
    return cut_short(["Scenario", "What happens", "Settings", "Use"], rows, "the config")


def all_scores(results: Results) -> dict[str, Table]:
    """Per scenario, every metric's mean for every method."""
    tables = {}
    order = {name: i for i, name in enumerate(results.metrics)}
    hints = {name: entry.best for name, entry in results.metrics.items()}
    best = {name: entry.ideal for name, entry in results.metrics.items()}
    for name, own in list(results.means.groupby("scenario"))[:MOST_SCENARIOS]:
        means = own.droplevel("scenario").unstack("metric")
        metrics = sorted(means, key=lambda metric: (order.get(metric, len(order)), metric))
        means = means[means.index.isin(results.methods)].sort_values(metrics[0], kind="stable")
        rows = [
            [method_cell(method), *(number(value, ".4g") for value in row)]
            for method, row in means[metrics].iterrows()
        ]
        tables[str(name)] = Table(["Method", *metrics], rows, hints=hints, best=best)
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
        for name in results.means.index.unique("scenario")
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
    return (
        Table(["Method", *titles.values()], rows, best={"True zeros found": 1}) if titles else None
    )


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
