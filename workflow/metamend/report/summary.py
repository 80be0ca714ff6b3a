"""The cards: the imputation on the first screen, and the tests at the head of their section."""

from dataclasses import dataclass
from textwrap import fill

import pandas as pd

from metamend.correction.confounding import INSEPARABLE, NOTABLE
from metamend.errors import counted, listing
from metamend.evaluation.scoring import COMPLETE
from metamend.findings.guards import HIT
from metamend.notes import kind_of
from metamend.recommend.verdict import place
from metamend.report.remarks import yardstick
from metamend.report.results import Results

MOST_CONTRASTS = 4
TERMINAL_WIDTH = 96


@dataclass(frozen=True)
class Card:
    """A question, its answer, and a few sentences under that."""

    title: str
    headline: str
    lines: list[str]


def imputation_cards(results: Results) -> list[Card]:
    """Those that have something to say."""
    cards = (make(results) for make in (_missing, _imputed, _compared, _dependence))
    return [card for card in cards if card]


def _missing(results: Results) -> Card:
    before = results.prepared.all_missing.to_numpy()
    after = results.prepared.missing.to_numpy()
    lines = [f"The table has {before.shape[1]:,} features in {before.shape[0]:,} samples."]
    if (results.sheet["type"] != "sample").any():
        lines[0] += " Only study samples are counted here."
    if len(results.prepared.injections) and results.config["technical_replicates"] == "average":
        lines[0] += " A value counts as missing if all of a specimen's injections lack it."
    if dropped := before.shape[1] - after.shape[1]:
        limit = f"{results.config['max_missing']:.0%}"
        lines.append(
            f"The methods were compared without the {counted(dropped, 'feature')} with over "
            f"{limit} missing values. The other {after.shape[1]:,} lack {after.mean():.1%} of "
            "theirs."
        )
    return Card("What was missing", f"{before.mean():.1%} of the samples' values", lines)


def _imputed(results: Results) -> Card:
    count = counted(len(results.cells), "missing value")
    features = results.delivered.features.index
    lines = [
        f"{results.chosen} ({results.summary_of(results.chosen)}) imputed {count}, in a table of "
        f"{counted(len(features), 'feature')}. No measured value was changed."
    ]
    if put_in := results.values_put_in:
        lines.append(f"Another {put_in:,} were not imputed, but taken from your `truth`.")
    if added := len(features.difference(results.prepared.features.index)):
        lines.append(f"Of those features, {added:,} are complete enough only {_where(results)}.")
    return Card("How it was imputed", f"With {results.chosen}, {results.verdict['role']}", lines)


def _where(results: Results) -> str:
    places = {"in some group": results.has_groups, "with your `truth`": results.values_put_in}
    return " or ".join(place for place, holds in places.items() if holds)


def alarms(results: Results) -> list[str]:
    """What no reader may miss: methods that failed, and tests that were withheld."""
    found = list(results.verdict["alarms"])
    if results.findings.get("withheld"):
        found.append(f"The tests were withheld. {results.findings['skipped']}")
    return found


def _compared(results: Results) -> Card | None:
    ranking = results.ranking
    chosen = results.chosen
    if pd.isna(ranking.at[chosen, "rank"]):
        return None
    errors = ranking["srmse"].dropna()
    lines = [f"Its error is {errors[chosen]:.2f} standard deviations."]
    if len(others := errors.drop(chosen)):
        lines.append(f"The best other method, {others.idxmin()}, has {others.min():.2f}.")
        if ranking.loc[[chosen, others.idxmin()], "tied"].all():
            lines.append("That counts as a tie.")
    headline = f"{chosen} ranks {place(ranking, chosen)}"
    return Card("How the methods compare", headline, [" ".join([*lines, yardstick(results)])])


def _dependence(results: Results) -> Card | None:
    """By the study's own groups where any differ, and by planted differences."""
    title = "Do conclusions depend on the method?"
    headline = ""
    lines = []
    hits = results.hits
    if hits.shape[1] > 1 and (some := int(hits.any(axis=1).sum())):
        contested = some - int(hits.all(axis=1).sum())
        headline = f"For {contested:,} of {counted(some, 'feature')}"
        lines.append(
            "A plain test of the groups finds these with some methods and not with others."
        )
        if not contested:
            headline = "Not in this study"
            lines = [f"A plain test finds the same {counted(some, 'feature')} with every method."]
    scenario = results.tested_on
    found = [results.means.get((scenario, method, "tpr")) for method in results.methods]
    complete = results.means.get((scenario, COMPLETE, "tpr"))
    if (
        len(rates := pd.Series(found, dtype=float).dropna()) > 1
        and pd.notna(complete)
        and complete > 0
    ):
        span = f"{rates.min():.0%} to {rates.max():.0%}"
        headline = headline or f"The methods find {span}"
        if results.is_real(scenario):
            lines.append(
                f"Of the imputed features that differ with their true values, the methods recover "
                f"{span}."
            )
        else:
            lines.append(
                f"Of the known differences in the scenario “{scenario}”, the methods recover "
                f"{span}, and the complete table {complete:.0%}."
            )
    return Card(title, headline, lines) if headline else None


def _bounded(differences: pd.DataFrame) -> pd.DataFrame:
    """The rows whose fold change is only a bound, since one group has no observed value."""
    return differences[differences["bound"].isin(["at least", "at most"])]


def _features(rows: pd.DataFrame) -> str:
    return counted(rows["feature"].nunique(), "feature")


def significance_cards(results: Results) -> list[Card]:
    """What is significant, and how much of that passes every check."""
    table = results.differences
    if table.empty:
        return []
    hits = table[table["q_value"] < HIT]
    return [_significant(results, hits), *([_checks(results, hits)] if len(hits) else [])]


def _significant(results: Results, hits: pd.DataFrame) -> Card:
    table = results.differences
    lines = []
    tested = table.dropna(subset="p_value")
    if hits.empty:
        headline = f"None of {_features(tested)}"
        lines.append("That does not show that nothing differs.")
    else:
        headline = f"{hits['feature'].nunique():,} of {_features(tested)}"
        for name in table["contrast"].unique()[:MOST_CONTRASTS]:
            change = hits.loc[hits["contrast"] == name, "log2_fold_change"]
            lines.append(f"{name}: {(change > 0).sum():,} higher, {(change < 0).sum():,} lower.")
        if results.has_families:
            compounds = results.compounds.loc[hits["feature"], "compound"].nunique()
            lines.append(f"They come from at most {counted(compounds, 'compound')}.")
    if len(filtered := hits[~hits["feature"].isin(results.delivered.features.index)]):
        names = results.names[filtered.sort_values("p_value")["feature"].unique()]
        lines.append(
            f"The filter on missing values keeps {len(names):,} of these out of imputed.csv "
            f"and corrected.csv: {listing(names)}."
        )
    whole = (table["detected"] == table["samples"]) | (
        table["detected_reference"] == table["samples_reference"]
    )
    if len(
        missed := _bounded(table[whole.fillna(False) & ~table["feature"].isin(hits["feature"])])
    ):
        lines.append(
            "Detected in all of one group and in none of another, yet not significant: "
            f"{_features(missed)}."
        )
    if len(untested := table[~table["feature"].isin(tested["feature"])]):
        lines.append(f"Too few values were detected to test {_features(untested)}.")
    notes = results.findings["notes"]
    lines += [text for text in notes if kind_of(text) == "undecided"]
    lines.append(f"The design is {results.findings['design']}.")
    lines += [text for text in notes if kind_of(text) in ("subjects", "hidden_batch")]
    return Card(f"Significant at a false discovery rate of {HIT:.0%}", headline, lines)


def _checks(results: Results, hits: pd.DataFrame) -> Card:
    correction = results.correction
    flagged = hits["flags"] != ""
    steady = (hits["survives_censored"] & hits["survives_random"]).astype(bool)
    lines = [
        "These carry no quality flag, and hold whether the missing values are taken as missing at "
        "random or as left-censored."
    ]
    if not correction.quality[["qc_detection", "blank_ratio"]].notna().any(axis=None):
        lines.append("Without QCs or blanks, their quality could not be checked.")
    elif flagged.any():
        lines.append(f"There is a flag on {_features(hits[flagged])}.")
    if len(bounded := _bounded(hits)):
        lines.append(
            f"One group has no observed value of {_features(bounded)}. Such a difference is real "
            "if the compound is low or absent there, and not merely lost."
        )
    share = correction.confounded_share or 0.0
    if share < NOTABLE:
        lines.append(correction.confounding)
    headline = f"{hits.loc[steady & ~flagged, 'feature'].nunique():,} of {_features(hits)}"
    if share >= INSEPARABLE:
        lines[0] = f"{headline} pass the other checks. {lines[0]}"
        headline = "All may be technical"
    if share >= NOTABLE or results.findings["warnings"]:
        lines.append("The warnings at the top of this page apply to all of them.")
    return Card("Of those, passing the checks", headline, lines)


def in_short(results: Results, warnings: list[str]) -> str:
    """The lines that end a run."""
    failed = [text for text in warnings if kind_of(text) == "failed_injections"]
    lines = [*alarms(results), *failed, results.verdict["why"]]
    lines += [f"{card.title}: {card.headline.lower()}." for card in significance_cards(results)[:1]]
    if warnings:
        lines.append(f"The report opens with {counted(len(warnings), 'warning')}.")
    return "\n".join(fill(line, TERMINAL_WIDTH, break_on_hyphens=False) for line in lines)
