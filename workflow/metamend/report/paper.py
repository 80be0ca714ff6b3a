"""The methods paragraph for a paper, its references, and the versions behind the numbers."""

import json
from collections.abc import Callable
from importlib.metadata import version

import numpy as np
import pandas as pd

from metamend import __version__
from metamend.correction import STEPS, describe, steps_of
from metamend.correction.normalise import FEWEST_FEATURES
from metamend.errors import counted, listing
from metamend.findings.differences import TWO_PART
from metamend.findings.question import Question
from metamend.imputers import METHODS
from metamend.recommend.verdict import place
from metamend.report.citations import PAPERS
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


def versions() -> dict[str, str]:
    """The software behind the numbers."""
    packages = (
        "snakemake",
        "numpy",
        "scipy",
        "pandas",
        "numba",
        "scikit-learn",
        "statsmodels",
        "mummichog",
    )
    return {"metamend": __version__, **{name: version(name) for name in packages}}


def _source_of(use: str) -> str | None:
    citation = METHODS[use].citation if use in METHODS else None
    return PAPERS.get(citation, citation) if citation else None


def methods_text(results: Results) -> tuple[str, list[str]]:
    """A paragraph for a paper, and its numbered references."""
    prepared = results.prepared
    config = results.config
    references = []

    def cite(reference: str | None) -> str:
        if reference is not None and reference not in references:
            references.append(reference)
        return f" [{references.index(reference) + 1}]" if reference else ""

    n, p = prepared.table.shape
    text = [f"The data were processed with metamend {__version__} (seed {config['seed']})."]
    if results.study["reading"]["format"] == "simulated":
        text.append("The data were simulated.")
    if excluded := results.study["reading"]["excluded"]:
        text.append(f"These injections were excluded: {listing(excluded, len(excluded))}.")
    if (results.sheet["type"] != "sample").any():
        text.append("Only study samples entered the comparison and the imputed table.")
    if len(prepared.injections) and config["technical_replicates"] == "average":
        text.append("Technical replicates were averaged over their observed values.")
    scope = " in every group" if config["filter_by"] == "group" else ""
    text.append(
        f"Features with over {config['max_missing']:.0%} missing values{scope} were removed, "
        f"leaving {p:,} features in {n:,} samples with {prepared.missing.to_numpy().mean():.1%} "
        f"missing, which were analysed on the {_SCALES[prepared.scale.name]} scale."
    )
    if results.evidence:
        compared = ", ".join(
            name + cite(_source_of(use)) for name, use in sorted(results.ranking["use"].items())
        )
        tables = len(
            results.runs[results.runs["scenario"].isin(results.evidence)].groupby(
                ["scenario", "replicate"]
            )
        )
        design = (
            cite(PAPERS["xue"])
            if results.scenarios[results.evidence[0]]["settings"]["mask"] == "replicate"
            else ""
        )
        text.append(
            f"We compared {compared} on {results.verdict['basis']}{design} "
            f"({counted(tables, 'table')}), by the root mean square error in units of each "
            "feature's standard deviation, with 95% intervals from a paired bootstrap over "
            "features."
        )
        text += subset_note(results)
    row = results.ranking.loc[results.chosen]
    run = results.real_run(results.chosen)
    options = ", ".join(
        f"{k} = {v}" for k, v in json.loads("{}" if run is None else run["options"]).items()
    )
    reason = results.verdict["role"]
    if pd.notna(row["rank"]):
        reason += (
            f", which ranked {place(results.ranking, results.chosen)} (error {row['srmse']:.2f}, "
            f"95% interval {row['srmse_low']:.2f} to {row['srmse_high']:.2f})"
        )
    about = "; ".join(filter(None, [results.summary_of(results.chosen), options]))
    text.append(
        f"Missing values were imputed with {results.chosen} ({about}), {reason}. "
        "Observed values were not changed."
    )
    if results.prepared.features["mz"].notna().any() and uses_mummichog(results):
        text.append(
            f"Masses were matched to mummichog's human metabolic model{cite(PAPERS['li2013'])}."
        )
    return " ".join(text + _analysis_text(results, cite)), references


def _analysis_text(results: Results, cite: Callable[[str | None], str]) -> list[str]:
    correction = results.correction
    limits = results.config["quality"]
    text = []
    if correction.name != "none":
        steps = [
            describe(s) + cite(PAPERS.get(STEPS[s].citation) if s in STEPS else None)
            for s in steps_of(correction.name)
        ]
        chosen = (
            ""
            if results.config["correct"] == correction.name
            else ", chosen by cross-validation on QCs and replicates"
        )
        done = correction.words if correction.parts else ", then ".join(steps)
        text.append(
            f"Log intensities were corrected by {done}{chosen}; the correction "
            "was fitted to observed values only."
        )
    rules = {
        "qc_rsd_after": (
            f"a QC RSD over {limits['qc_rsd']:.0%}, a D-ratio over {limits['d_ratio']:.0%}, "
            f"detection in under {limits['qc_detection']:.0%} of the QCs"
        ),
        "blank_ratio": f"blanks at {limits['blank_ratio']:.0%} or more of the samples' median",
    }
    if used := [
        words for column, words in rules.items() if correction.quality[column].notna().any()
    ]:
        fate = "removed from the analysis" if limits["drop"] else "flagged"
        text.append(
            f"Features were {fate} for {', or '.join(used)}{cite(PAPERS['broadhurst2018'])}."
        )
    if len(results.differences):
        text += _tests_text(results, cite)
    if results.has_families:
        text.append(
            "Adducts, isotopes and in-source losses were grouped by mass, co-elution "
            "and correlation."
        )
    return text


def _tests_text(results: Results, cite: Callable[[str | None], str]) -> list[str]:
    tested = results.differences.dropna(subset="p_value").drop_duplicates("feature")
    sparse = int((tested["test"] == TWO_PART).sum())
    text = [
        f"Without the filter on missing values, {len(tested) - sparse:,} features entered a "
        f"weighted linear model ({results.findings['design']}) with moderated "
        f"variances{cite(PAPERS['smyth2004'])}, in which mend estimated each missing value blind "
        "to the design, and weighted it by its certainty."
    ]
    if sparse:
        text.append(
            f"For {counted(sparse, 'feature')} missing from over half of the samples, detections "
            f"and observed values were compared in a two-part test{cite(PAPERS['lachenbruch2001'])}"
            f", whose parts were combined by the weighted Z method{cite(PAPERS['whitlock2005'])}."
        )
    if Question(correct=results.config["correct"]).open_choice:
        sheet = results.sheet[results.sheet["type"] == "sample"]
        terms = {"batch": "the batches", "order": "a linear trend in the injection order"}
        known = [
            words
            for column, words in terms.items()
            if (sheet.filter(regex=rf"^{column}( \[|$)").nunique() > 1).any()
        ]
        if known:
            text.append(f"The model also included {' and '.join(known)}.")
        if len(results.features) >= FEWEST_FEATURES:
            text.append(
                "Each p-value is the larger of those with and without probabilistic quotient "
                f"normalisation{cite(PAPERS['dieterle2006'])}, which took the place of any other."
            )
    if (least := results.config.get("min_fold_change", 1)) > 1:
        text.append(f"The tests were for a change of more than {least:g}-fold.")
    text.append(f"P-values were adjusted within each contrast{cite(PAPERS['benjamini1995'])}.")
    return text
