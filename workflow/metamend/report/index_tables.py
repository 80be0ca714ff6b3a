"""The index's answer in words, and its tables."""

from collections import Counter
from urllib.parse import quote

import pandas as pd

from metamend.errors import counted
from metamend.evaluation.means import decimals_for
from metamend.recommend.verdict import joined, place
from metamend.report.cells import Cell, Table, cut_short, method_cell
from metamend.report.datasets import Datasets
from metamend.report.scenario_words import scenario_words

MOST_WINNERS = 3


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


def by_dataset(datasets: Datasets) -> Table:
    """Each report's result, with the link to it."""
    rows = []
    for label, line in datasets.lines.iterrows():
        name = str(label)
        ranking = datasets.rankings[datasets.rankings["dataset"] == name]
        first = _first(ranking)
        ranking = ranking.set_index("method")
        best = Cell("none")
        if first:
            error = f"error {ranking.at[first[0], 'srmse']:.{decimals_for(ranking['srmse'])}f}"
            tied = ranking.index[ranking["tied"].astype(bool)].drop(first[0], errors="ignore")
            if len(tied) and ranking.at[first[0], "tied"]:
                error += f"; not surely better than {joined(list(tied))}"
            best = method_cell(first[0], error)
        rank = ranking.at[line["method"], "rank"]
        standing = f"; {place(ranking, line['method'])}" if pd.notna(rank) else ""
        mark = "simulated data" if line["simulated"] else ""
        size = f"{line['features']:,} features, {line['samples']:,} samples"
        rows.append(
            [
                Cell(name, link=f"{quote(name)}/report.html", detail=mark),
                best,
                method_cell(line["method"], line["role"] + standing),
                Cell(size, line["features"], detail=f"{line['share']:.1%} imputed"),
                Cell(line["description"]),
            ]
        )
    return Table(["Report", "Lowest error", "Imputed with", "The imputed table", "About"], rows)


def _winners(datasets: Datasets) -> pd.DataFrame:
    """The best method of each scenario and dataset."""
    errors = datasets.means[datasets.means["metric"] == "srmse"]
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
