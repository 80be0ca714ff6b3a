"""The report's tables, as plain data for the template."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from metamend import store
from metamend.correction import describe
from metamend.errors import counted, listing
from metamend.imputers import METHODS
from metamend.metrics import METRICS
from metamend.prepare.replicates import abundance_by_missing
from metamend.recommend.ranking import blind_methods
from metamend.report.prose import MASK_WORDS
from metamend.report.results import Results
from metamend.report.style import COLOURS

_MOST_ROWS = 200


@dataclass
class Cell:
    """Text, and where it has them the number it sorts by, a method's colour and a second line."""

    text: str
    value: float | None = None
    colour: str | None = None
    detail: str = ""


@dataclass
class Table:
    """`more` says where the rows that were cut can be found."""

    header: list[str]
    rows: list[list[Cell]]
    more: str = ""


def number(value: Any, form: str = ".2f", suffix: str = "", detail: str = "") -> Cell:
    """A formatted number, or a dash."""
    return (
        Cell("–", float("inf"))
        if pd.isna(value)
        else Cell(format(value, form) + suffix, float(value), detail=detail)
    )


def _method(name: Any) -> Cell:
    return Cell(name, colour=COLOURS[name])


def _cut(header: list[str], rows: list[list[Cell]], file: str) -> Table:
    more = (
        f"The first {_MOST_ROWS} of {len(rows):,} rows; all are in {file}."
        if len(rows) > _MOST_ROWS
        else ""
    )
    return Table(header, rows[:_MOST_ROWS], more)


def _false_findings(results: Results, method: str, runs: pd.DataFrame) -> Cell:
    """With gaps in one group; and with shuffled groups, for a method that sees them."""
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
    sees = method not in blind_methods(runs)
    cell = number(scores.loc[rows, "value"].mean(), ".0%")
    cell.detail = f"{shuffled:.0%} with shuffled groups" if sees and pd.notna(shuffled) else ""
    return cell


FINDINGS_METRICS = {
    "pvalue_correlation": "p-value correlation",
    "lfc_ratio": "LFC ratio",
    "tpr": "TPR",
    "auc": "AUC",
}


def leaderboard(results: Results) -> Table:
    """Each method's error, and what becomes of the findings once it has filled the gaps."""
    rows, means = [], results.means
    shown = [
        m
        for m in FINDINGS_METRICS
        if any((results.tested_on, n, m) in means for n in results.methods)
    ]
    for method, row in results.ranking.iterrows():
        status = "Recommended" if row["recommended"] else "Tied" if row["tied"] else ""
        status = "Not eligible" if row["excluded"] else status
        status = "Set in the config" if row["chosen"] and not row["recommended"] else status
        rows.append(
            [
                Cell(str(method), None, COLOURS[str(method)], METHODS[str(method)].summary),
                Cell(status),
                number(row["srmse"], detail=f"{row['srmse_low']:.2f} to {row['srmse_high']:.2f}"),
                number(row.get("worst_ratio"), ".2f", "×"),
                *(number(means.get((results.tested_on, method, metric))) for metric in shown),
            ]
        )
    return Table(
        ["Method", "Verdict", "Error", "At worst", *map(FINDINGS_METRICS.__getitem__, shown)], rows
    )


def conduct(results: Results) -> Table:
    """How each method behaves beside its error, and what it costs."""
    rows = []
    for method, row in results.ranking.iterrows():
        runs = results.runs[results.runs["method"] == method]
        real = runs[~runs["scenario"].isin(results.scenarios)]
        behind = f"{row['difference_low']:+.2f} to {row['difference_high']:+.2f}"
        rows.append(
            [
                _method(method),
                Cell("best", 0.0)
                if row["difference"] == 0
                else number(row["difference"], "+.2f", detail=behind),
                number(row.get("depth"), "+.1f"),
                _false_findings(results, str(method), runs),
                number(runs["seconds"].median()),
                number(runs["peak_mb"].max(), ".0f"),
                number(real["fallbacks"].sum(), ",.0f"),
                number((runs["failure"] != "").sum(), ".0f", f" of {len(runs)}"),
            ]
        )
    header = ["Method", "Behind the best", "Depth", "False findings", "Seconds", "Peak MB"]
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
    return _cut(["Scenario", "What happens", "Settings", "Use"], rows, "the config")


def all_scores(results: Results) -> dict[str, Table]:
    """Per scenario, every metric's mean for every method."""
    tables, order = {}, {name: i for i, name in enumerate(METRICS)}
    for name in list(results.scores["scenario"].unique())[:40]:
        means = results.means[name].unstack("metric")
        metrics = sorted(means, key=lambda metric: (order.get(metric, len(order)), metric))
        methods = [method for method in results.methods if method in means.index]
        rows = [
            [_method(m), *(number(means.at[m, metric], ".4g") for metric in metrics)]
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
    runs, rows = results.runs, []
    for (method, reason), failed in runs[runs["failure"] != ""].groupby(["method", "failure"]):
        rows.append(
            [
                _method(method),
                Cell(", ".join(failed["scenario"].unique()[:5])),
                Cell(f"Failed on {counted(len(failed), 'table')}: {reason}"),
            ]
        )
    for method, run in runs[runs["notes"] != ""].groupby("method").last().iterrows():
        rows.append([_method(method), Cell(run["scenario"]), Cell(run["notes"])])
    for meta in map(store.read_meta, results.inputs["tuning"]):
        words = meta["note"] or f"Tuning chose {json.dumps(meta['chosen'])}."
        rows.append([_method(meta["method"]), Cell(meta["scenario"]), Cell(words)])
    return _cut(["Method", "Scenario", "Note"], rows, "runs.parquet")


def dropped(results: Results) -> Table:
    rows = [[Cell(str(cell)) for cell in row] for row in results.prepared.dropped.to_numpy()]
    return _cut(["Kind", "Name", "Reason"], rows, "prepare/dropped.parquet")


def replicates(results: Results) -> Table | None:
    """The mean level by number of missing injections."""
    prepared = results.prepared
    if prepared.injections.empty:
        return None
    found = abundance_by_missing(
        prepared.injections.to_numpy(), prepared.injection_samples["specimen"].to_numpy()
    )
    rows = [
        [
            number(row.missing, "d"),
            number(row.cells, ",d"),
            number(row.mean),
            Cell("< 1e-100", 0.0) if row.p_value < 1e-100 else number(row.p_value, ".2g"),
        ]
        for row in found.itertuples()
    ]
    return Table(
        ["Injections missing", "Cases", "Mean log level of the others", "p against the row above"],
        rows,
    )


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
            _method(m),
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
    share, rows = results.prepared.gaps.mean(), []
    for feature, row in hits[hits.any(axis=1) & ~hits.all(axis=1)].iterrows():
        others = [method for method in hits if row[method] != row[results.chosen]]
        q = findings.at[(results.chosen, feature), "q_value"]
        rows.append(
            [
                Cell(str(feature)),
                number(share[feature], ".0%"),
                Cell("yes" if row[results.chosen] else "no"),
                number(q, ".2g"),
                Cell(", ".join(others)),
            ]
        )
    rows.sort(key=lambda row: (row[2].text != "yes", row[3].value))
    header = [
        "Feature",
        "Filled",
        f"Differs with {results.chosen}",
        "Adjusted p",
        "Methods that disagree",
    ]
    return _cut(header, rows, "findings.parquet")


def pooled(results: Results) -> Table | None:
    """The strongest results of multiple imputation."""
    if not results.inputs["multiple"]:
        return None
    path = Path(results.inputs["multiple"][0], "differential.parquet")
    found = store.read_frame(path)
    rows = [
        [
            Cell(row.feature),
            Cell(f"{row.group} against {row.reference}"),
            number(row.difference, "+.2f", f" ({row.lower:+.2f} to {row.upper:+.2f})"),
            number(row.q_value, ".2g"),
            number(row.missing_information, ".0%"),
        ]
        for row in found.sort_values("p_value").head(15).itertuples()
    ]
    more = (
        store.read_meta(path)["skipped"]
        or "The strongest 15; all are in multiple/differential.csv."
    )
    return Table(
        ["Feature", "Groups", "Difference (95% interval)", "Adjusted p", "Doubt due to gaps"],
        rows,
        more,
    )


def corrections(results: Results) -> Table:
    """The candidates that could be scored, best first."""
    scored = results.correction.comparison.dropna(subset="relative").sort_values("relative")
    rows = [
        [
            Cell(
                " in ".join(filter(None, [row.correction, getattr(row, "table", "")])),
                detail=describe(row.correction),
            ),
            Cell("Used" if row.chosen else ""),
            number(row.score),
            number(row.relative, ".0%"),
        ]
        for row in scored.itertuples()
    ]
    return Table(
        ["Correction", "Verdict", "Median score", "Against none"], rows if len(rows) > 1 else []
    )


def flags(results: Results) -> Table:
    """How many features carry each flag."""
    each = results.correction.quality["flags"].str.split("; ").explode()
    rows = [
        [Cell(str(flag)), number(len(names), ",d"), Cell(listing(names.index))]
        for flag, names in each[each != ""].groupby(each[each != ""].to_numpy())
    ]
    fate = "left out of the findings" if results.config["quality"]["drop"] else "kept"
    guess = (
        " “Internal standard?” is a guess from the name."
        if (each == "internal standard?").any()
        else ""
    )
    return Table(
        ["Flag", "Features", "Which"],
        rows,
        f"Flagged features were {fate}. quality.csv has each one's figures.{guess}",
    )


def outliers(results: Results) -> Table:
    """The injections that lie far from the others of their type."""
    table = results.correction.injections.query("outlier != ''")
    rows = [
        [
            Cell(str(row.Index)),
            Cell(row.type),
            Cell(row.outlier),
            number(row.total_signal, ".3g"),
            number(row.gap_share, ".0%"),
        ]
        for row in table.itertuples()
    ]
    return _cut(
        ["Injection", "Type", "Unusual in", "Total signal", "Gaps"],
        rows,
        "correct/injections.parquet",
    )
