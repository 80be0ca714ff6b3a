"""The first screen: what is significant, what was handed back, and why by this method."""

from dataclasses import dataclass
from textwrap import fill

import pandas as pd

from metamend.correction.confounding import INSEPARABLE, NOTABLE
from metamend.errors import counted
from metamend.findings.guards import HIT
from metamend.notes import kind_of
from metamend.report.results import Results

MOST_CONTRASTS = 4
TERMINAL_WIDTH = 96


@dataclass(frozen=True)
class Card:
    """A question, its answer, and a few sentences under that."""

    name: str
    title: str
    headline: str
    lines: list[str]


def cards(results: Results) -> list[Card]:
    """Those that have something to say."""
    found = (make(results) for make in (_significant, _checks, _handed_back, _method))
    return [card for card in found if card]


def alarms(results: Results) -> list[str]:
    """What no reader may miss: methods that failed, and tests that were withheld."""
    found = list(results.verdict["alarms"])
    if results.findings.get("withheld"):
        found.append(f"The tests were withheld. {results.findings['skipped']}")
    return found


def features_in(rows: pd.DataFrame) -> str:
    """Such as "12 features", for rows of the differences."""
    return counted(rows["feature"].nunique(), "feature")


def _significant(results: Results) -> Card:
    title = f"Significant at a false discovery rate of {HIT:.0%}"
    if results.findings.get("withheld"):
        return Card("significant", title, "The tests were withheld", [])
    if results.differences.empty:
        return Card("significant", title, "Nothing was tested", [results.findings["skipped"]])
    tested = results.differences.dropna(subset="p_value")
    hits = results.significant
    contrasts = results.differences["contrast"].unique()
    lines = []
    for name in contrasts[:MOST_CONTRASTS]:
        change = hits.loc[hits["contrast"] == name, "log2_fold_change"]
        counts = f"{(change > 0).sum():,} higher, {(change < 0).sum():,} lower"
        lines.append(f"{name}: {counts if len(change) else 'none'}.")
    if len(contrasts) > MOST_CONTRASTS:
        lines.append(f"The table below has all {len(contrasts)} contrasts.")
    if hits.empty:
        lines.append("That does not show that nothing differs.")
    count = f"{hits['feature'].nunique():,}" if len(hits) else "None"
    return Card("significant", title, f"{count} of {features_in(tested)}", lines)


def _checks(results: Results) -> Card | None:
    hits = results.significant
    if hits.empty:
        return None
    correction = results.correction
    steady = (hits["survives_censored"] & hits["survives_random"]).astype(bool)
    passing = hits.loc[steady & (hits["flags"] == ""), "feature"].nunique()
    headline = f"{passing:,} of {features_in(hits)}"
    lines = [
        "These carry no quality flag, and hold whether the missing values are taken as missing at "
        "random or as left-censored."
    ]
    if not correction.quality[["qc_detection", "blank_ratio"]].notna().any(axis=None):
        lines.append("Without QCs or blanks, their quality could not be checked.")
    share = correction.confounded_share or 0.0
    if share >= INSEPARABLE:
        lines[0] = f"{headline} pass the other checks. {lines[0]}"
        headline = "All may be technical"
    if share >= NOTABLE or results.findings["warnings"]:
        lines.append("The warnings below apply to all of them.")
    return Card("checks", "Of those, passing the checks", headline, lines)


def _handed_back(results: Results) -> Card:
    samples, features = results.delivered.table.shape
    share = results.delivered.missing.to_numpy().mean()
    lines = [
        f"{results.chosen} imputed {counted(len(results.cells), 'missing value')}, or {share:.1%} "
        "of this table. No measured value was changed."
    ]
    if put_in := results.values_put_in:
        lines.append(f"Another {put_in:,} were not imputed, but taken from your `truth`.")
    if dropped := len(results.features) - features:
        limit = results.config["max_missing"]
        where = " in every group" if results.has_groups else ""
        lacking = f"over {limit:.0%} missing values{where}" if limit < 1 else "no value"
        lines.append(f"It leaves out {counted(dropped, 'feature')} with {lacking}.")
        if len(results.differences):
            lines[-1] += " The tests do not."
    headline = f"{counted(features, 'feature')} in {samples:,} samples"
    return Card("handed-back", "The imputed table", headline, lines)


def _method(results: Results) -> Card:
    return Card("verdict", "Why this method", results.chosen, [results.verdict["why"]])


def in_short(results: Results, warnings: list[str]) -> str:
    """The lines that end a run."""
    failed = [text for text in warnings if kind_of(text) == "failed_injections"]
    lines = [*alarms(results), *failed, results.verdict["why"]]
    if len(results.differences):
        card = _significant(results)
        lines.append(f"{card.title}: {card.headline.lower()}.")
    if warnings:
        lines.append(f"The report opens with {counted(len(warnings), 'warning')}.")
    return "\n".join(fill(line, TERMINAL_WIDTH, break_on_hyphens=False) for line in lines)
