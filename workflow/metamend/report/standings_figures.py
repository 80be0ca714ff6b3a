"""The standings as figures for a paper."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd
import seaborn as sns
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from metamend.errors import NotApplicable
from metamend.evaluation.standings import FEW, MOST, UNSEEN, Cases
from metamend.report.scenario_words import TRUTH_WORDS
from metamend.report.standings import SUBSET_WORDS, Standings, scope_of, size_of
from metamend.report.style import Drawing, draw_intervals, new_figure

RATIO_TICKS = (1, 1.5, 2, 3, 5, 10, 20, 50, 100)
DARKEST_RATIO = 3
_ERROR = "Error (srmse) on real missing values, over that of each study's best method: 1 is best"


def _labels(standings: Standings, methods: Iterable[str]) -> list[str]:
    return [f"{name} *" if name in standings.shipped else name for name in methods]


def _caption(figure: Figure, standings: Standings, words: str) -> None:
    if standings.shipped:
        words += "\n* Shipped with metamend, and not computed in this run."
    figure.supxlabel(words, fontsize=9)


def _panels(standings: Standings, panels: Mapping[str, Cases], heading: str) -> Drawing:
    """A panel for each set of cases, with the methods in the order of the first."""
    if not panels:
        raise NotApplicable("No study has these scores on real missing values.")
    tables = {title: cases.standing() for title, cases in panels.items()}
    methods = list(dict.fromkeys(name for table in tables.values() for name in table.index))
    figure = new_figure(1.5 + 0.2 * len(methods))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (title, cases) in zip(axes, panels.items(), strict=True):
        draw_intervals(ax, tables[title].reindex(methods), "value", "lower", "upper")
        ax.set_title(f"{title}\n{size_of(cases)}", fontsize=9)
        if cases.metric.is_error:
            ax.set_xscale("log")
            ax.xaxis.set_major_locator(FixedLocator(RATIO_TICKS))
            ax.xaxis.set_minor_locator(NullLocator())
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes[0].set_yticks(range(len(methods)), _labels(standings, methods))
    _caption(figure, standings, "Each source counts once. Lines are 95% intervals.")
    data = pd.concat({title.replace("\n", ": "): own for title, own in tables.items()})
    return Drawing(figure, data.rename_axis(["panel", "method"]).reset_index(), heading)


def _of_subsets(standings: Standings, names: Iterable[str]) -> Drawing:
    subsets = standings.errors.subsets()
    panels = {SUBSET_WORDS[name]: subsets[name] for name in names if name in subsets}
    return _panels(standings, panels, _ERROR)


def standings(standings: Standings) -> Drawing:
    return _of_subsets(standings, (MOST, FEW, UNSEEN))


def kinds_of_truth(standings: Standings) -> Drawing:
    if standings.about["truth_kind"].nunique() < 2:
        raise NotApplicable("There is only one kind of truth.")
    return _of_subsets(standings, TRUTH_WORDS)


def conclusions(standings: Standings) -> Drawing:
    panels = {
        f"{cases.metric.title}\n{scope_of(cases)}": cases.headline()
        for cases in standings.conclusions.values()
    }
    words = (
        "Tests after imputing real missing values, against those with the true values: 1 is best"
    )
    return _panels(standings, panels, words)


def studies(standings: Standings) -> Drawing:
    if len(standings.errors.about) < 2:
        raise NotApplicable("There is only one study.")
    ratios = standings.by_study
    figure = new_figure(2.2 + 0.22 * len(ratios))
    ax = figure.subplots()
    sns.heatmap(
        ratios,
        annot=ratios.map(lambda value: f"{value:.2f}" if value < 10 else f"{value:.3g}"),
        fmt="",
        annot_kws={"size": 6.5},
        cmap="Blues",
        norm=LogNorm(1, DARKEST_RATIO, clip=True),
        cbar=False,
        linewidths=0.5,
        yticklabels=_labels(standings, ratios.index),
        ax=ax,
    )
    ax.set_xticks([at + 0.5 for at in range(ratios.shape[1])], ratios.columns)
    ax.tick_params(axis="x", labelrotation=90)
    ax.tick_params(axis="y", labelrotation=0)
    ax.tick_params(length=0)
    ax.set(xlabel="", ylabel="")
    _caption(figure, standings, "The checked share falls from left to right.")
    return Drawing(figure, ratios.reset_index(), _ERROR)


FIGURES: dict[str, Callable[[Standings], Drawing]] = {
    "standings": standings,
    "kinds_of_truth": kinds_of_truth,
    "conclusions": conclusions,
    "studies": studies,
}
