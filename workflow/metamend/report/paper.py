"""The methods paragraph for a paper. Each sentence comes from the record of what ran."""

import numpy as np
import pandas as pd

from metamend import __version__
from metamend.errors import counted, listing
from metamend.evaluation.means import decimals_for
from metamend.imputers import DEFAULT_METHOD, find_method
from metamend.notes import kind_of
from metamend.readers.failures import FAILED
from metamend.recommend.verdict import joined, place
from metamend.report.citations import Cite, References, source_of
from metamend.report.network import uses_mummichog
from metamend.report.results import Results
from metamend.report.tests_paragraph import correction_text, tests_text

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
    parts = (_table_text, _comparison_text, _imputation_text, correction_text, tests_text)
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
        text.append("Only study samples were scored, and only they are in the imputed table.")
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
    spread = "moderated standard deviation" if results.on_real_values else "standard deviation"
    text = [
        f"We compared {compared} on {results.verdict['basis']}{design} ({tables}), by the root "
        f"mean square error in units of each feature's {spread}, with 95% intervals from a paired "
        "bootstrap over features.",
        *subset_note(results),
    ]
    learners = [str(name) for name, use in uses if find_method(use).reads_qcs]
    if learners and (qcs := len(results.prepared.controls)):
        text.append(
            f"{joined(learners)} also learned from {counted(qcs, 'QC injection')}, which no other "
            "method reads."
        )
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
        error, low, high = (
            f"{row[name]:.{decimals_for(ranking['srmse'])}f}"
            for name in ("srmse", "srmse_low", "srmse_high")
        )
        text.append(
            f"It ranked {place(ranking, chosen)} (error {error}, 95% interval {low} to {high})."
        )
        others = list(ranking.index[ranking["tied"]].drop(chosen, errors="ignore"))
        if row["tied"] and others:
            text.append(f"The comparison did not tell it apart from {joined(others)}.")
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
