"""The sentences that open three of the report's sections."""

from metamend.correction.confounding import NOTABLE
from metamend.errors import counted, listing
from metamend.evaluation.standings import on_real_values
from metamend.report.results import Results
from metamend.report.summary import features_in


def comparison(results: Results) -> list[str]:
    """What the methods were compared on, and whether the choice matters to a plain test."""
    features = len(results.prepared.features)
    lines = []
    if features < len(results.features):
        lines.append(f"The filter left {counted(features, 'feature')} to compare the methods on.")
    ranked = results.scores[results.scores["scenario"].isin(results.evidence)]
    for scenario, checked in on_real_values(ranked).groupby("scenario"):
        share = checked.groupby("replicate")["checked_share"].first().mean()
        lines.append(
            f"In the scenario “{scenario}”, {share:.0%} of the missing values have a truth."
        )
    hits = results.hits
    if hits.shape[1] > 1 and (some := int(hits.any(axis=1).sum())):
        contested = some - int(hits.all(axis=1).sum())
        lines.append(
            f"For {counted(contested, 'feature')}, the method decides whether a plain test of the "
            "groups finds a difference."
            if contested
            else "A plain test of the groups finds the same features after every method."
        )
    return lines


def missing_values(results: Results) -> list[str]:
    """How much the table lacks."""
    missing = results.prepared.all_missing.to_numpy()
    lines = [
        f"The study samples lack {missing.mean():.1%} of their values, over all "
        f"{counted(missing.shape[1], 'feature')}."
    ]
    if len(results.prepared.injections) and results.config["technical_replicates"] == "average":
        lines.append("A value counts as missing if all of a specimen's injections lack it.")
    return lines


def tests(results: Results) -> list[str]:
    """What the counts on the first screen do not show."""
    table = results.differences
    if table.empty:
        return []
    hits = results.significant
    lines = [f"The design is {results.findings['design']}."]
    if len(hits) and results.has_families:
        compounds = results.compounds.loc[hits["feature"], "compound"].nunique()
        lines.append(
            f"The significant features come from at most {counted(compounds, 'compound')}."
        )
    if len(filtered := hits[~hits["feature"].isin(results.delivered.features.index)]):
        names = results.names[filtered.sort_values("p_value")["feature"].unique()]
        lines.append(
            f"The filter on missing values keeps {counted(len(names), 'significant feature')} out "
            f"of imputed.csv and corrected.csv: {listing(names)}."
        )
    # One group has no observed value, so that the fold change is only a bound.
    bounded = table["bound"].isin(["at least", "at most"])
    if len(absent := hits[bounded[hits.index]]):
        lines.append(
            f"Among the significant ones, one group has no observed value of "
            f"{features_in(absent)}. Such a difference is real if the compound is low or absent "
            "there, and not merely lost."
        )
    whole = (table["detected"] == table["samples"]) | (
        table["detected_reference"] == table["samples_reference"]
    )
    if len(
        missed := table[bounded & whole.fillna(False) & ~table["feature"].isin(hits["feature"])]
    ):
        lines.append(
            "Detected in all of one group and in none of another, yet not significant: "
            f"{features_in(missed)}."
        )
    tested = table.dropna(subset="p_value")
    if len(untested := table[~table["feature"].isin(tested["feature"])]):
        lines.append(f"Too few values were detected to test {features_in(untested)}.")
    if len(hits) and (results.correction.confounded_share or 0.0) < NOTABLE:
        lines.append(results.correction.confounding)
    return lines
