"""The standings in words and in tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from metamend.errors import counted
from metamend.evaluation.means import decimals_for
from metamend.evaluation.standings import Cases
from metamend.imputers import METHODS
from metamend.metrics import METRICS
from metamend.recommend.verdict import joined, ordinal
from metamend.report.cells import (
    Cell,
    Table,
    estimates,
    interval,
    method_cell,
    number,
    ratio,
)
from metamend.report.scenario_words import TRUTH_WORDS
from metamend.report.standings import SUBSET_WORDS, Standings, scope_of, size_of

RUNNERS_UP = 2


def answer(standings: Standings) -> str:
    """Which method leads the headline, which follow, and where the user's own stand."""
    cases = standings.errors.headline()
    table = cases.standing().dropna(subset="value")
    if len(table) < 2:
        which = f"Only {table.index[0]}" if len(table) else "No method"
        return f"{which} has a score on the real missing values of every study, so none is ranked."
    best = table.iloc[0]
    decimals = decimals_for(table["value"].head(1 + RUNNERS_UP))
    shown = table["value"].map(f"{{:.{decimals}f}}".format)
    bounds = interval(best["lower"], best["upper"], decimals)
    words = [
        f"On real missing values ({size_of(cases)}; {scope_of(cases).lower()}), {best.name} has "
        f"the lowest error: {shown.iloc[0]} times that of each study's best method"
        f"{f' (95% interval {bounds})' if bounds else ''}."
    ]
    following = shown.iloc[1 : 1 + RUNNERS_UP]
    if len(following):
        named = [f"{method} with {value}" for method, value in following.items()]
        words.append(f"It is followed by {joined(named)}.")
    if not standings.paired.empty:
        behind = standings.paired[standings.paired["baseline"] == best.name]
        if close := int((behind["lower"] <= 1).sum()):
            words.append(f"Its lead over {counted(close, 'other method')} may be chance.")
    ranks = table["value"].rank(method="min")
    for method in table.index[1 + RUNNERS_UP :].difference(list(METHODS), sort=False):
        words.append(
            f"{method} is {ordinal(int(ranks[method]))} of {len(table)}, with {shown[method]}."
        )
    if lacking := cases.figures.shape[1] - len(table):
        words.append(f"That leaves out {counted(lacking, 'method')} without a score in some study.")
    return " ".join(words)


def _method(standings: Standings, name: str) -> Cell:
    return method_cell(name, "shipped" if name in standings.shipped else "")


def _column(cases: Cases) -> dict[str, Cell]:
    """Each method's standing, with the best in bold."""
    table = cases.standing()
    sources = cases.about["source"].nunique()
    cells = estimates(table[["value", "lower", "upper"]], as_ratios=cases.metric.is_error)
    for method, row in table.iterrows():
        if pd.isna(row["value"]):
            cells[method] = Cell(
                "no mean", float("inf"), detail=f"has {row['sources']:.0f} of {sources}"
            )
        cells[method].strong = row["value"] == table["value"].iloc[0]
    return cells


def _side_by_side(
    standings: Standings, columns: Mapping[str, Cases], hints: dict[str, str]
) -> Table:
    """A column for each set of cases, and the methods in the order of the first."""
    cells = [_column(cases) for cases in columns.values()]
    rows = [
        [_method(standings, method), *(column.get(method, number(None)) for column in cells)]
        for method in dict.fromkeys(method for column in cells for method in column)
    ]
    best = {title: cases.metric.ideal for title, cases in columns.items()}
    return Table(["Method", *columns], rows, hints=hints, best=best)


def by_subset(standings: Standings, metric: str = "srmse") -> Table:
    """A metric's standings. A subset that merely repeats all the cases is left out."""
    cases = standings.cases(metric)
    columns: dict[str, Cases] = {}
    for name, subset in cases.subsets().items():
        if not columns or len(subset.about) < len(cases.about):
            columns[SUBSET_WORDS[name]] = subset
    hints = {title: size_of(subset) for title, subset in columns.items()}
    return _side_by_side(standings, columns, hints)


def conclusions(standings: Standings) -> Table:
    """The headline of each metric of differential abundance."""
    columns = {}
    hints = {}
    for name, cases in standings.conclusions.items():
        metric = METRICS[name]
        columns[metric.title] = cases.headline()
        hints[metric.title] = (
            f"{metric.best.capitalize()}. Of the {len(cases.about.index.unique('dataset'))} "
            f"studies that have it, those with {scope_of(cases).lower()}: "
            f"{size_of(cases.headline())}"
        )
    return _side_by_side(standings, columns, hints)


def studies(standings: Standings, datasets: Mapping[str, Mapping[str, Any]]) -> Table:
    """What each case is, from the standings and from what `datasets` holds about each."""
    about = standings.errors.about.sort_values("checked_share", ascending=False, kind="stable")
    rows = []
    for case in about.reset_index().to_dict("records"):
        groups = datasets[case["dataset"]]["groups"]
        rows.append(
            [
                Cell(
                    case["dataset"], detail="seen by mend" if case["seen_by_mend"] is True else ""
                ),
                Cell(TRUTH_WORDS[case["truth_kind"]]),
                number(case["checked_share"], ".0%"),
                Cell(str(groups or "none"), groups),
                Cell(case["source"]),
            ]
        )
    hints = {"Checked": "of the missing values", "Groups": "of two or more specimens"}
    return Table(["Study", "The truth", "Checked", "Groups", "Source"], rows, hints=hints)


def by_study(standings: Standings) -> Table:
    """Every method in every study."""
    rows = []
    for method, ratios in standings.by_study.iterrows():
        cells = [ratio(value) for value in ratios]
        for cell in cells:
            cell.strong = cell.value == 1
        rows.append([_method(standings, str(method)), *cells])
    return Table(["Method", *standings.by_study.columns], rows)


def masks(standings: Standings) -> Table:
    """How well each mask predicted the order on the real missing values."""
    rows = [
        [
            Cell(row["mask"]),
            number(row["winners"], ".0f", f" of {row['cases']}", f"{row['chance']:.1f} by chance"),
            number(row["correlation"], detail=interval(row["lower"], row["upper"])),
            ratio(row["regret"]),
        ]
        for _, row in standings.masks.iterrows()
    ]
    hints = {
        "Picks the real winner": "more is better",
        "Rank correlation": "1 is best",
        "Real error of its winner": "over the best method's; 1 is best",
    }
    best = {"Picks the real winner": float("inf"), "Rank correlation": 1}
    return Table(["Scenario", *hints], rows, hints=hints, best=best)
