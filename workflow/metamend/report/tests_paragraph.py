"""The part of the methods paragraph on the correction and the tests."""

from metamend.correction import STEPS, candidates_of, describe, steps_of
from metamend.errors import counted
from metamend.findings.differences import TWO_PART
from metamend.findings.guards import HIT
from metamend.findings.record import Model, Tested
from metamend.findings.two_part import OPPOSED_SHARE
from metamend.recommend.verdict import joined
from metamend.report.citations import Cite
from metamend.report.results import Results


def _controls(results: Results) -> str:
    """The repeated material that this study has."""
    present = {
        "QCs": (results.sheet["type"] == "qc").any(),
        "replicates": len(results.prepared.injections),
    }
    return " and ".join(name for name, there in present.items() if there)


def _steps_text(results: Results, name: str, cite: Cite) -> str:
    steps = []
    for step in steps_of(name):
        words = describe(step) + cite(STEPS[step].citation if step in STEPS else None)
        if step in STEPS and STEPS[step].sees_design and results.has_design:
            words += " (in a variant that leaves the effects of the design in the data)"
        steps.append(words)
    return ", then ".join(steps).replace("QCs and replicates", _controls(results))


def correction_text(results: Results, cite: Cite) -> list[str]:
    """How the corrected table was made, and which features were flagged."""
    limits = results.config["quality"]
    controls = _controls(results)
    compared = len(candidates_of(results.config["correct"])) > 1 and controls
    chosen = f", chosen by cross-validation on the {controls}" if compared else ""
    text = [
        f"For the corrected table, log intensities{f' of {table}' if table else ''} were "
        f"corrected by {_steps_text(results, own.name, cite)}{chosen}; the correction was fitted "
        "to observed values only."
        for table, own in (results.correction.parts or {"": results.correction}).items()
        if own.name != "none"
    ]
    rules = {
        "qc_rsd_after": (
            f"a QC RSD over {limits['qc_rsd']:.0%}, a D-ratio over {limits['d_ratio']:.0%}, "
            f"detection in under {limits['qc_detection']:.0%} of the QCs"
        ),
        "blank_ratio": f"blanks at {limits['blank_ratio']:.0%} or more of the samples' median",
    }
    quality = results.correction.quality
    if used := [words for column, words in rules.items() if quality[column].notna().any()]:
        fate = "removed from the analysis" if limits["drop"] else "flagged"
        text.append(f"Features were {fate} for {', or '.join(used)}{cite('broadhurst2018')}.")
    return text


def _question_text(model: Model) -> list[str]:
    """Which samples were compared with which."""
    text = []
    if model.injections > model.units:
        text.append(
            f"For the tests, the log intensities of {model.injections:,} injections were averaged "
            f"into {model.units:,} specimens."
        )
    if not model.groups:
        return [
            *text,
            f"The estimates, from {model.units:,} samples, are: {joined(model.contrasts)}.",
        ]
    sizes = [f"{group} (n = {size:,})" for group, size in model.groups.items()]
    text.append(
        f"The groups were {joined(sizes)}. We tested {joined(model.contrasts)}, where the second "
        "group is the reference."
    )
    return text


def _in_batches(model: Model, names: list[str]) -> str:
    if names == model.batches:
        return "each batch"
    return f"{'each of the batches' if len(names) > 1 else 'the batch'} {joined(names)}"


def _model_text(model: Model, where: str, cite: Cite) -> list[str]:
    """What the formula alone does not say."""
    text = []
    if model.numbers:
        text.append(f"The model took {joined(model.numbers)} as numbers, and the rest as labels.")
    added = []
    if model.levels:
        added.append(f"a level for {_in_batches(model, model.levels)}")
    if model.trends:
        within = f" within {_in_batches(model, model.trends)}" if len(model.batches) > 1 else ""
        added.append(f"a linear trend in the injection order{within}")
    if model.further_terms:
        added.append(f"{counted(model.further_terms, 'factor')} that the correction had estimated")
    if added:
        text.append(f"The model{where} also included {joined(added)}.")
    if model.subjects:
        text.append(
            f"The {model.subjects:,} subjects had a random intercept; each feature's correlation "
            "within subjects was drawn towards the median over the features."
        )
    if model.variances:
        variances = [f"{value:.3f} for {group}" for group, value in model.variances.items()]
        text.append(
            f"Samples{where} were weighted by the inverse of their group's relative variance"
            f"{cite('ritchie2006')}: {joined(variances)}."
        )
    return text


def _values_text(results: Results, table: str, tested: Tested, cite: Cite) -> list[str]:
    """Which values one table's tests took."""
    values = "the uncorrected log2 intensities"
    if tested.correction != "none":
        values = f"log2 intensities corrected by {_steps_text(results, tested.correction, cite)}"
    if tested.with_pqn:
        values += ", after normalisation"
    elif tested.both_views:
        values += ", without normalisation"
    corrected = results.correction.parts.get(table, results.correction).name
    if tested.with_pqn or tested.correction != corrected:
        values += ", and so may differ from those of the corrected table"
    where = f" in {table}" if results.correction.parts else ""
    text = [
        *_model_text(tested.model, where, cite),
        f"Fold changes{where} were estimated from {values}.",
    ]
    if tested.both_views:
        text.append(
            "Each test was run with and without normalisation. The larger p-value was kept, or 1 "
            "where the two fold changes had opposite signs."
        )
    if tested.quotients:
        text.append(
            "The normalisation divided each injection by its factor in normalisation.csv. These "
            f"are probabilistic quotients{cite('dieterle2006')} in a variant that sees the design: "
            "their difference between the groups was replaced by a robust (biweight) mean of the "
            f"complete features' changes{cite('wang2017')}."
        )
    return text


def _missing_text(results: Results, cite: Cite) -> list[str]:
    """What the tests did with the missing values."""
    tested = results.differences.dropna(subset="p_value").drop_duplicates("feature")
    text = []
    if (tested["gap_share"] > 0).any():
        text.append(
            f"These tests did not use the imputed table: mend{cite('metamend')} estimated each "
            "missing value blind to the design and weighted it by its certainty, and a feature "
            "that a whole group lacked was taken as low there."
        )
    if sparse := int((tested["test"] == TWO_PART).sum()):
        text.append(
            f"For {counted(sparse, 'feature')} missing from over half of the samples, detections "
            f"and observed values were compared in a two-part test{cite('lachenbruch2001')}, whose "
            f"parts were combined by the weighted Z method{cite('whitlock2005')}, with "
            f"{OPPOSED_SHARE:.0%} of the significance level kept for parts of opposite sign."
        )
    if results.differences[["gap_filled", "gap_filled_reference"]].gt(0).any(axis=None):
        text.append(
            "Gap-filled values and those flagged as under a limit counted as observed, but a "
            "feature without a detection in either group was not tested."
        )
    return text


def tests_text(results: Results, cite: Cite) -> list[str]:
    """All that it takes to fit the complete features again, and what was done with the others."""
    if results.differences.empty:
        return []
    records = {name: Tested.restored(own) for name, own in results.findings["tested"].items()}
    tested = results.differences.dropna(subset="p_value")["feature"].nunique()
    text = [
        f"Without the filter on missing values, {counted(tested, 'feature')} were tested, by a "
        f"linear model ({results.findings['design']}) with moderated variances{cite('smyth2004')}."
    ]
    for table, record in records.items():
        text += _question_text(record.model) + _values_text(results, table, record, cite)
    text += _missing_text(results, cite)
    if (least := results.config.get("min_fold_change", 1)) > 1:
        text.append(f"The tests were for a change of more than {least:g}-fold.")
    text.append(
        "P-values were adjusted within each contrast by the method of Benjamini and "
        f"Hochberg{cite('benjamini1995')}, and an adjusted value under {HIT} was called "
        "significant."
    )
    return list(dict.fromkeys(text))
