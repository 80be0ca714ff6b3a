"""The index's answer in words, and its tables."""

from collections import Counter
from typing import Any
from urllib.parse import quote

import pandas as pd

from metamend.errors import counted
from metamend.evaluation.standings import ALL, UNSEEN
from metamend.recommend.verdict import joined, place
from metamend.report.cells import Cell, Table, cut_short, interval, method_cell, number, ratio
from metamend.report.datasets import Datasets
from metamend.report.scenario_words import TRUTH_WORDS, scenario_words

MOST_WINNERS = 3
STUDIES_WORDS = {ALL: "Over all", UNSEEN: "Unseen by mend", **TRUTH_WORDS}


def _first(ranking: pd.DataFrame) -> list[str]:
    return list(ranking.loc[ranking["rank"].eq(1).fillna(False), "method"])


def answer(datasets: Datasets) -> str:
    """Which methods the reports rank first, and on what."""
    firsts = {name: _first(own) for name, own in datasets.rankings.groupby("dataset")}
    ranked = [name for name, methods in firsts.items() if methods]
    if not ranked:
        return "No method could be ranked on any dataset."
    wins = Counter(method for methods in firsts.values() for method in methods).most_common()
    winner, count = wins[0]
    if len(wins) == 1:
        where = {1: f"in {ranked[0]}", 2: "in both datasets"}.get(count, f"in all {count} datasets")
        words = f"{winner} has the lowest error {where}."
    else:
        others = [f"{method} in {count}" for method, count in wins[1:MOST_WINNERS]]
        others += ["other methods in the rest"] * (len(wins) > MOST_WINNERS)
        words = (
            f"{winner} has the lowest error in {count} of {counted(len(ranked), 'dataset')}, "
            f"{'and ' * (len(others) == 1)}{joined(others)}."
        )
    bases = {datasets.about[str(name)]["basis"] for name in ranked}
    basis = bases.pop() if len(bases) == 1 else "the best evidence that each dataset has"
    return f"{words} That is on {basis}."


def _report_link(name: Any, detail: str = "") -> Cell:
    return Cell(name, link=f"{quote(name)}/report.html", detail=detail)


def by_dataset(datasets: Datasets) -> Table:
    """Each report's result, with the link to it."""
    rows = []
    for name, line in datasets.lines.iterrows():
        ranking = datasets.rankings[datasets.rankings["dataset"] == name]
        first = _first(ranking)
        ranking = ranking.set_index("method")
        best = Cell("none")
        if first:
            tied = [*first[1:], *ranking.index[ranking["tied"].astype(bool)].difference(first)]
            tie = f", tied with {joined(tied)}" if tied and ranking.at[first[0], "tied"] else ""
            best = method_cell(first[0], f"error {ranking.at[first[0], 'srmse']:.2f}{tie}")
        rank = ranking.at[line["method"], "rank"]
        standing = f"; {place(ranking, line['method'])}" if pd.notna(rank) else ""
        marks = ["simulated data"] * line["simulated"] + ["seen by mend"] * (name in datasets.seen)
        size = f"{line['features']:,} features, {line['samples']:,} samples"
        rows.append(
            [
                _report_link(name, ", ".join(marks)),
                best,
                method_cell(line["method"], line["role"] + standing),
                Cell(size, detail=f"{line['share']:.1%} imputed"),
                Cell(line["description"]),
            ]
        )
    return Table(["Report", "Lowest error", "Imputed with", "The imputed table", "About"], rows)


def _winners(datasets: Datasets) -> pd.DataFrame:
    """The best method of each scenario and dataset."""
    errors = datasets.by_scenario[datasets.by_scenario["metric"] == "srmse"]
    return errors.sort_values("value", kind="stable").drop_duplicates(["scenario", "dataset"])


def disagreement(datasets: Datasets) -> str:
    """In words, whether the scenarios name the same winner."""
    winners = _winners(datasets).groupby("dataset")["method"].nunique()
    if (winners <= 1).all():
        return "Here, every scenario of a dataset names the same winner."
    return (
        f"In {(winners > 1).sum()} of {counted(len(winners), 'dataset')} the scenarios name "
        "different winners. So the best method depends on why the values are missing, and no "
        "single mask can settle it."
    )


def scenario_winners(datasets: Datasets) -> Table:
    """What each scenario does, and which method it favours in which dataset."""
    rows = []
    for scenario, own in _winners(datasets).groupby("scenario"):
        entries = [datasets.scenarios[name][scenario] for name in own["dataset"]]
        meanings = dict.fromkeys(scenario_words(entry["settings"]) for entry in entries)
        winners = sorted(own.groupby("method")["dataset"], key=lambda each: -len(each[1]))
        wins = [f"{method} ({', '.join(sorted(names))})" for method, names in winners]
        rows.append([Cell(str(scenario)), Cell(" Or: ".join(meanings)), Cell("; ".join(wins))])
    return cut_short(["Scenario", "What happens", "Lowest error"], rows, "_summary/means.csv")


def standings_table(standings: pd.DataFrame) -> Table:
    """A row per method, and a column for each selection of the studies."""
    cases = standings.groupby("studies")["cases"].max()
    columns = [name for name in STUDIES_WORDS if name in cases]
    if len(columns) == 2:
        columns = columns[1:]  # With one kind of truth, that is all there is.
    by_place = standings.set_index(["method", "studies"])
    best = standings.groupby("studies")["ratio"].min()

    def cell(method: str, studies: str) -> Cell:
        row: Any = by_place.loc[(method, studies)]
        if pd.isna(row["ratio"]):
            return Cell("no mean", float("inf"), detail=f"ran on {row['cases']}")
        shown = ratio(row["ratio"], interval(row["lower"], row["upper"]))
        shown.strong = row["ratio"] == best[studies]
        return shown

    rows = [
        [
            method_cell(row["method"]),
            *(cell(row["method"], studies) for studies in columns),
            number(row["mean_rank"], ".1f"),
            number(row["wins"], ".0f"),
        ]
        for _, row in standings[standings["studies"] == ALL].iterrows()
    ]
    hints = {STUDIES_WORDS[name]: f"{counted(cases[name], 'case')}; 1 is best" for name in columns}
    hints |= {"Mean rank": "1 is best", "Wins": "more is better"}
    return Table(["Method", *hints], rows, hints=hints)


def masks_table(masks: pd.DataFrame) -> Table:
    """How well each mask predicted the order on the real missing values."""
    rows = [
        [
            Cell(row["mask"]),
            number(row["winners"], ".0f", f" of {row['cases']}", f"{row['chance']:.1f} by chance"),
            number(row["correlation"], detail=interval(row["lower"], row["upper"])),
            ratio(row["regret"]),
        ]
        for _, row in masks.iterrows()
    ]
    hints = {
        "Picks the real winner": "more is better",
        "Rank correlation": "1 is best",
        "Real error of its winner": "over the best method's; 1 is best",
    }
    return Table(["Scenario", *hints], rows, hints=hints)
