"""The first screen: what was found, how far to trust it, and what was done to the data."""

from dataclasses import dataclass

import pandas as pd

from metamend.correction.confounding import INSEPARABLE, NOTABLE
from metamend.errors import counted, listing
from metamend.findings.guards import HIT
from metamend.report.results import Results

MOST_CONTRASTS = 4


@dataclass(frozen=True)
class Card:
    """A headline, and a few sentences under it."""

    headline: str
    lines: list[str]


def _bounded(differences: pd.DataFrame) -> pd.DataFrame:
    """The rows whose fold change is only a bound, since one group has no reading."""
    return differences[differences["bound"].str.startswith("at ")]


def _undecided(differences: pd.DataFrame) -> int:
    """The features that are no finding only because the two views of the table disagree."""
    hits = differences.loc[differences["q_value"] < HIT, "feature"]
    resting = differences.loc[differences["rests_on_normalisation"], "feature"]
    return len(set(resting) - set(hits))


def found(results: Results) -> Card:
    """How many features differ, contrast by contrast."""
    table = results.differences
    if table.empty:
        return Card("No comparison", [results.findings["skipped"].split(". ")[0].rstrip(".") + "."])
    hits, lines = table[table["q_value"] < HIT], []
    for name in table["contrast"].unique()[: MOST_CONTRASTS * (len(hits) > 0)]:
        change = hits.loc[hits["contrast"] == name, "log2_fold_change"]
        lines.append(f"{name}: {(change > 0).sum():,} higher, {(change < 0).sum():,} lower.")
    if bounds := _bounded(hits)["feature"].nunique():
        lines.append(f"Of these, {bounds:,} had no reading at all in one of the groups.")
    whole = (table["detected"] == table["samples"]) | (
        table["detected_reference"] == table["samples_reference"]
    )
    one_sided = _bounded(table[whole.fillna(False)])
    if missed := one_sided.loc[~one_sided["feature"].isin(hits["feature"]), "feature"].nunique():
        lines.append(
            f"Another {missed:,} had a reading in all samples of one group and none of another, "
            "but fall short of significance."
        )
    tested = table.dropna(subset="p_value")["feature"].nunique()
    count, undecided = hits["feature"].nunique(), _undecided(table)
    headline = f"{count:,} of {counted(tested, 'feature')} differ"
    if hits.empty:
        headline = "No difference is significant"
        lines.insert(0, f"{counted(tested, 'feature')} were tested.")
    elif results.has_families:
        compounds = results.compounds.loc[hits["feature"], "compound"].nunique()
        lines.insert(0, f"{counted(count, 'feature')}, from {counted(compounds, 'compound')}.")
    if undecided:
        lines.append(
            f"Another {undecided:,} would differ only with a normalisation, or only without."
        )
    return Card(
        headline,
        [
            *lines,
            (
                f"At a false discovery rate of {HIT:.0%}, under the design "
                f"{results.findings['design']}."
            ),
        ],
    )


def trust(results: Results) -> Card:
    """How many findings pass every check, and whether the run can be told from the groups."""
    table, correction = results.differences, results.correction
    hits, share = table[table["q_value"] < HIT], correction.confounded_share or 0.0
    lines = [correction.confounding] if share < NOTABLE and len(table) else []
    if table.empty:
        return Card(results.verdict["confidence"], [results.verdict["why"]])
    if hits.empty:
        return Card(
            "No finding to check", ["Finding nothing does not show that nothing differs.", *lines]
        )
    flagged = hits["flags"] != ""
    steady = (hits["survives_censored"] & hits["survives_random"]).astype(bool)
    count, passed = hits["feature"].nunique(), hits.loc[steady & ~flagged, "feature"].nunique()
    checked = correction.quality[["qc_detection", "blank_ratio"]].notna().any(axis=None)
    lines = [
        (
            f"{passed:,} of the {count:,} carry no quality flag, and hold whether the gaps are "
            "taken as random or as low values."
        ),
        f"{hits.loc[flagged, 'feature'].nunique():,} are flagged."
        if checked
        else "Without QCs or blanks, their quality could not be checked.",
        *_resting_on_absence(hits),
        *lines,
    ]
    if share >= INSEPARABLE:
        return Card("May be technical", lines)
    if results.findings["warnings"] or share >= NOTABLE:
        return Card("Read the warnings", lines)
    return Card(f"{passed:,} pass the checks" if passed else "Look at each one", lines)


def _resting_on_absence(hits: pd.DataFrame) -> list[str]:
    count = _bounded(hits)["feature"].nunique()
    words = "rest on a group without readings, and are real if the compound is low or absent there"
    return [f"{count:,} {words}."] if count else []


def done(results: Results) -> Card:
    """The filling and the correction."""
    gaps, name = results.prepared.gaps.to_numpy(), results.correction.name
    lines = [
        f"{counted(int(gaps.sum()), 'gap')} in {gaps.shape[1]:,} features and {gaps.shape[0]:,} "
        "samples were filled by "
        f"{results.chosen}, {results.summary_of(results.chosen)}.",
        f"That choice: {results.verdict['confidence'].lower()}.",
        *_left_out(results),
        "No drift or batch correction was made."
        if name == "none"
        else f"The values were corrected by {results.correction.words}.",
    ]
    return Card(f"{gaps.mean():.1%} of values filled", lines)


def _left_out(results: Results) -> list[str]:
    count = int((results.prepared.dropped["kind"] == "feature").sum())
    tested = ", but were tested" if len(results.differences) else ""
    return [f"Features with too many gaps ({count:,}) were not filled{tested}."] if count else []


def warnings(results: Results) -> list[str]:
    """What could make the findings wrong."""
    correction = results.correction
    lines = [correction.confounding] if (correction.confounded_share or 0.0) >= NOTABLE else []
    lines += results.findings["warnings"]
    if len(outliers := correction.injections.index[correction.injections["outlier"] != ""]):
        lines.append(f"Unlike the other injections, but kept in: {listing(outliers)}.")
    return lines


def in_short(results: Results) -> str:
    """The three lines that end a run."""
    confidence = results.verdict["confidence"].lower()
    return "\n".join(
        [
            f"Found:  {found(results).headline}.",
            f"Trust:  {trust(results).headline}.",
            f"Filled: {done(results).headline} with {results.chosen} ({confidence}).",
        ]
    )
