"""The methods paragraph for a paper. Each sentence comes from the record of what ran."""

import numpy as np
import pandas as pd

from metamend import __version__
from metamend.correction import STEPS, candidates_of, describe, steps_of
from metamend.errors import counted, listing
from metamend.findings.differences import TWO_PART
from metamend.findings.record import Tested
from metamend.findings.two_part import OPPOSED_SHARE
from metamend.imputers import DEFAULT_METHOD
from metamend.notes import kind_of
from metamend.readers.failures import FAILED
from metamend.recommend.verdict import joined, place
from metamend.report.citations import Cite, References, source_of
from metamend.report.network import uses_mummichog
from metamend.report.results import Results

_SCALES = {
    "log1p": "log(1 + x)",
    "log": "natural log",
    "log2": "log2",
    "log10": "log10",
    "linear": "untransformed",
}


def subset_note(results: Results) -> list[str]:
    """In a large study, that the methods were ranked on a part of it."""
    parts = []
    for kind, count in zip(("samples", "features"), results.prepared.table.shape, strict=True):
        if count > (most := results.config.get(f"ranking_{kind}") or count):
            parts.append(f"up to {most:,} of the {count:,} {kind}")
    if not parts:
        return []
    words = f"The methods were scored on random subsets of {' and '.join(parts)}."
    if len(results.prepared.features) > (results.config.get("ranking_features") or np.inf):
        words += " All other features served as predictors."
    return [words]


def methods_text(results: Results) -> tuple[str, list[str]]:
    """A paragraph for a paper, and its references with their numbers."""
    references = References()
    parts = (_table_text, _comparison_text, _imputation_text, _correction_text, _tests_text)
    text = [sentence for part in parts for sentence in part(results, references.cite)]
    return " ".join(text), references.numbered()


def _table_text(results: Results, cite: Cite) -> list[str]:
    prepared = results.prepared
    config = results.config
    reading = results.study["reading"]
    text = [
        f"The data were processed with metamend {__version__}{cite('metamend')}, with the seed "
        f"{config['seed']}."
    ]
    if reading["format"] == "simulated":
        text.append("The data were simulated.")
    if excluded := reading["excluded"]:
        text.append(f"These injections were excluded: {listing(excluded, len(excluded))}.")
    if len(failed := results.sheet.index[results.sheet["type"] == FAILED]):
        text.append(
            "These injections had failed, with far fewer peaks or far less signal than the others, "
            f"and were left out: {listing(failed, len(failed))}."
        )
    if any(kind_of(said) == "prefilled" for said in reading["warnings"]):
        text.append("Values that had been imputed before the export were taken as missing.")
    if (results.sheet["type"] != "sample").any():
        text.append("Only study samples entered the comparison and the imputed table.")
    if len(prepared.injections) and config["technical_replicates"] == "average":
        text.append("Technical replicates were averaged over their observed values.")
    scope = " in every group" if config["filter_by"] == "group" else ""
    samples, features = prepared.table.shape
    text.append(
        f"To compare methods, features with over {config['max_missing']:.0%} missing values{scope} "
        f"were removed, leaving {features:,} features in {samples:,} samples with "
        f"{prepared.missing.to_numpy().mean():.1%} missing, which were analysed on the "
        f"{'log' if prepared.scale.guessed else _SCALES[prepared.scale.name]} scale."
    )
    if results.has_families:
        text.append(
            "Adducts, isotopes and in-source losses were grouped by mass, co-elution "
            "and correlation."
        )
    if prepared.features["mz"].notna().any() and uses_mummichog(results):
        text.append(f"Masses were matched to mummichog's human metabolic model{cite('li2013')}.")
    return text


def _comparison_text(results: Results, cite: Cite) -> list[str]:
    if not results.evidence:
        return []
    uses = sorted(results.ranking["use"].items())
    compared = joined([f"{name}{cite(source_of(use))}" for name, use in uses])
    runs = results.runs[results.runs["scenario"].isin(results.evidence)]
    tables = counted(runs.groupby(["scenario", "replicate"]).ngroups, "table")
    masks = {results.scenarios[name]["settings"]["mask"] for name in results.evidence}
    design = cite("xue") if "replicate" in masks else ""
    text = [
        f"We compared {compared} on {results.verdict['basis']}{design} ({tables}), by the root "
        "mean square error in units of each feature's standard deviation, with 95% intervals from "
        "a paired bootstrap over features.",
        *subset_note(results),
    ]
    if failed := list(results.ranking.index[results.ranking["failed"]]):
        text.append(f"{joined(failed)} failed on at least one table.")
    return text


def _imputation_text(results: Results, cite: Cite) -> list[str]:
    chosen = results.chosen
    ranking = results.ranking
    row = ranking.loc[chosen]
    options = ", ".join(f"{key} = {value}" for key, value in results.options_of(chosen).items())
    about = "; ".join(filter(None, [results.summary_of(chosen), options]))
    text = [
        f"Missing values were imputed with {chosen}{cite(source_of(row['use']))} ({about}), "
        f"{results.verdict['role']}."
    ]
    if pd.notna(row["rank"]):
        others = list(ranking.index[ranking["tied"]].drop(chosen, errors="ignore"))
        tie = f", in a tie with {joined(others)}" if row["tied"] and others else ""
        text.append(
            f"It ranked {place(ranking, chosen)} (error {row['srmse']:.2f}, 95% interval "
            f"{row['srmse_low']:.2f} to {row['srmse_high']:.2f}){tie}."
        )
    if row["saw_groups"]:
        text.append(
            "It used the group labels only to impute a feature that a whole group lacked as absent."
            if row["use"] == DEFAULT_METHOD
            else "It was given the group labels."
        )
    return [*text, *_delivered_text(results), "Observed values were not changed."]


def _delivered_text(results: Results) -> list[str]:
    """How the imputed table differs from the comparison's."""
    text = []
    if put_in := results.values_put_in:
        text.append(
            f"The {put_in:,} missing values whose true value was known were hidden in the "
            "comparison, and took that value in the imputed table and the tests."
        )
    if not results.delivered.features.index.equals(results.prepared.features.index):
        scope = " in at least one group" if results.has_groups else ""
        text.append(
            f"The imputed table holds the {len(results.delivered.features):,} features with at "
            f"most {results.config['max_missing']:.0%} missing values{scope}."
        )
    kinds = set(map(kind_of, results.meta("cells")["notes"]))
    if "absent_from_group" in kinds:
        text.append(
            "A feature that a whole group lacked beyond chance (Fisher's exact test, adjusted over "
            "the features) was taken as absent there, and its imputed values were lowered towards "
            "the noise floor."
        )
    if "over_limit" in kinds:
        text.append("Imputed values over a stated detection limit were set to that limit.")
    return text


def _steps_text(name: str, controls: str, cite: Cite) -> str:
    steps = [
        describe(step) + cite(STEPS[step].citation if step in STEPS else None)
        for step in steps_of(name)
    ]
    return ", then ".join(steps).replace("QCs and replicates", controls)


def _controls(results: Results) -> str:
    """The repeated material that this study has."""
    present = {
        "QCs": (results.sheet["type"] == "qc").any(),
        "replicates": len(results.prepared.injections),
    }
    return " and ".join(name for name, there in present.items() if there)


def _correction_text(results: Results, cite: Cite) -> list[str]:
    limits = results.config["quality"]
    controls = _controls(results)
    compared = len(candidates_of(results.config["correct"])) > 1 and controls
    chosen = f", chosen by cross-validation on the {controls}" if compared else ""
    text = [
        f"For the corrected table, log intensities{f' of {table}' if table else ''} were "
        f"corrected by {_steps_text(own.name, controls, cite)}{chosen}; the correction was fitted "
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


def _model_text(results: Results, table: str, tested: Tested, cite: Cite) -> list[str]:
    """Which values one table's tests took, and what else entered their model."""
    correction = results.correction.parts.get(table, results.correction).name
    values = "the uncorrected log intensities"
    if tested.correction != "none":
        steps = _steps_text(tested.correction, _controls(results), cite)
        values = f"log intensities corrected by {steps}"
    if tested.with_pqn:
        values += f", after probabilistic quotient normalisation{cite('dieterle2006')}"
    if tested.with_pqn or tested.correction != correction:
        values += ", and so may differ from those of the corrected table"
    where = f" in {table}" if results.correction.parts else ""
    text = [f"Fold changes{where} were estimated from {values}."]
    terms = {
        "the batches": tested.batches,
        "a linear trend in the injection order": tested.order,
        "the terms that the correction had fitted to the samples": tested.fitted_terms,
    }
    if included := [words for words, there in terms.items() if there]:
        text.append(f"The model also included {joined(included)}.")
    if tested.both_views:
        text.append(
            "Each test was run with and without probabilistic quotient normalisation"
            f"{cite('dieterle2006')}. The larger p-value was kept, or 1 where the two fold changes "
            "had opposite signs."
        )
    return text


def _tests_text(results: Results, cite: Cite) -> list[str]:
    if results.differences.empty:
        return []
    tested = results.differences.dropna(subset="p_value").drop_duplicates("feature")
    sparse = int((tested["test"] == TWO_PART).sum())
    text = [
        f"Without the filter on missing values, {len(tested) - sparse:,} features entered a "
        f"weighted linear model ({results.findings['design']}) with moderated "
        f"variances{cite('smyth2004')}. These tests did not use the imputed table: "
        f"mend{cite('metamend')} estimated each missing value blind to the design and weighted it "
        "by its certainty, and a feature that a whole group lacked was taken as low there."
    ]
    if sparse:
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
    for table, record in results.findings["tested"].items():
        text += _model_text(results, table, Tested(**record), cite)
    if (least := results.config.get("min_fold_change", 1)) > 1:
        text.append(f"The tests were for a change of more than {least:g}-fold.")
    text.append(
        "P-values were adjusted within each contrast by the method of Benjamini and "
        f"Hochberg{cite('benjamini1995')}."
    )
    return list(dict.fromkeys(text))
