"""The report's sentences: what to watch out for, why values are missing, and the methods text."""

import json
import re
from collections.abc import Callable
from importlib.metadata import version

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from metamend import __version__, store
from metamend.citations import PAPERS
from metamend.correction import STEPS, describe, steps_of
from metamend.errors import counted
from metamend.findings.study import Question
from metamend.imputers import METHODS
from metamend.prepare.replicates import random_share
from metamend.recommend.verdict import place
from metamend.report.citations import CITATIONS, XUE
from metamend.report.results import Results

MASK_WORDS = {
    "mcar": "Values hidden completely at random.",
    "real_pattern": "Real gap patterns, copied onto other features.",
    "lod": "The lowest values of some features hidden, as under a detection limit.",
    "batch_lod": "A detection limit of its own in each batch.",
    "mixed": "The lowest values and random ones hidden together.",
    "fitted": "Values hidden in a pattern that imitates this table's own gaps.",
    "rescued": "Values that the software had rescued, hidden again: real gaps with a known value.",
    "replicate": (
        "Nothing hidden: each injection's real gaps, checked against the other injections."
    ),
}
_SCALES = {
    "log1p": "log(1 + x)",
    "log": "natural log",
    "log2": "log2",
    "log10": "log10",
    "linear": "untransformed",
}


def cautions(results: Results) -> list[str]:
    """What a reader should keep in mind, the most specific first."""
    prepared, found = results.prepared, []
    if results.study["reading"]["format"] == "simulated":
        found.append("These data are simulated. They describe no real sample.")
    if guesses := len(results.study["reading"]["warnings"]) + len(prepared.warnings):
        found.append(f"Check {counted(guesses, 'assumption')} under “How the file was read”.")
    run = results.real_run(results.chosen)
    if run is not None and run["fallbacks"]:
        found.append(
            f"{results.chosen} had to fill {run['fallbacks']:,} of the "
            f"{prepared.gaps.to_numpy().sum():,} gaps by simpler means."
        )
    blind = results.real_run("mend")
    if blind is not None and (
        lost := re.search(r"Missing from nearly all of a batch.*", blind["notes"])
    ):
        found.append(lost[0] if results.chosen == "mend" else lost[0].rsplit(". ", 1)[0] + ".")
    if run is not None and json.loads(run["options"]).get("replace_outliers"):
        found.append("Outliers were replaced in the comparison only. The filled table keeps them.")
    return found


def subset_note(results: Results) -> list[str]:
    """In a large study, that the methods were ranked on a part of it."""
    parts = []
    for kind, count in zip(("samples", "features"), results.prepared.table.shape, strict=True):
        if count > (most := results.config.get(f"ranking_{kind}") or count):
            parts.append(f"up to {most:,} of the {count:,} {kind}")
    if not parts:
        return []
    whole = (
        ", keeping ion families whole" if "features" in parts[-1] and results.has_families else ""
    )
    return [
        f"The methods were ranked on random subsets of {' and '.join(parts)}{whole}. "
        "The whole table was then filled."
    ]


def yardstick(results: Results) -> str:
    """Something to hold the chosen method's error against."""
    errors = results.ranking["srmse"].dropna()
    habit = next(
        (m for m in ("half_min", "min", "median", "mean") if m in errors and m != results.chosen),
        None,
    )
    scale = "On random gaps, a feature's mean would miss by about 1."
    if habit is None or results.chosen not in errors:
        return scale
    return (
        f"For scale: {METHODS[habit].summary}, a common habit, misses the same values by "
        f"{errors[habit]:.2f}. {scale}"
    )


def hints(results: Results) -> list[str]:
    """What more the report could say, for whoever can edit the config."""
    found = [results.correction.why] if " That takes" in results.correction.why else []
    if results.prepared.injections.empty:
        found.append(
            "Technical replicates, marked in a specimen column, would show the cause of the gaps "
            "directly."
        )
    if not results.inputs["multiple"]:
        found.append(
            "Set `multiple_imputation: 20` to get 20 plausible tables for analyses of your own."
        )
    return found


def gap_evidence(results: Results) -> list[str]:
    """The signs, each from a source of its own, of why values are missing."""
    prepared, found = results.prepared, []
    share, level = prepared.gaps.mean(), prepared.table.mean()
    if len(share) > 4 and share.nunique() > 1 and level.nunique() > 1:
        rho = spearmanr(level, share).statistic
        verdict = (
            "faint features have more gaps, which points to a detection limit"
            if rho < -0.2
            else "faint features have few or no more gaps than strong ones, "
            "so no single limit explains them"
        )
        found.append(f"Among the kept features, {verdict} (rank correlation {rho:.2f}).")
    sheet = prepared.injection_samples
    if len(sheet):
        random = random_share(prepared.injections.to_numpy(), sheet["specimen"].to_numpy())
        if random is not None:
            found.append(
                f"Where one injection has a gap and another a value, about {random:.0%} of the "
                "gaps look random and the rest fall on low values (Li's estimate)."
            )
    elif prepared.censored_share is not None:
        found.append(
            f"In the QC injections, about {1 - prepared.censored_share:.0%} of the gaps look "
            "random and the rest fall on faint features (Li's estimate)."
        )
    if marked := int(prepared.below_limit.to_numpy(dtype=bool).sum()):
        found.append(f"The file itself marks {marked:,} gaps as under a limit.")
    path, run = results.fill_file("mend", "cells.parquet"), results.real_run("mend")
    if path and run is not None and "censored" in (cells := store.read_frame(path)):
        reasons = re.sub(r"[\d,]+ gaps? [^.]*\. ?|About \d+% [^.]*\. ?", "", run["notes"])
        found.append(
            f"mend puts {np.nanmean(cells['censored']):.0%} of the gaps down to low values. "
            f"{reasons}"
        )
    return found or ["The kept features have too few gaps to tell."]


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


def methods_text(results: Results) -> tuple[str, list[str]]:
    """A paragraph for a paper, and its numbered references."""
    prepared, config, references = results.prepared, results.config, []

    def cite(reference: str | None) -> str:
        if reference is not None and reference not in references:
            references.append(reference)
        return f" [{references.index(reference) + 1}]" if reference else ""

    n, p = prepared.table.shape
    text = [f"Missing values were handled with metamend {__version__} (seed {config['seed']})."]
    if results.study["reading"]["format"] == "simulated":
        text.append("The data were simulated.")
    if prepared.dropped["reason"].str.endswith("set aside").any():
        text.append("QC and blank injections were not filled.")
    if len(prepared.injections) and config["technical_replicates"] == "average":
        text.append("Technical replicates were averaged over their observed values.")
    scope = " in every group" if config["filter_by"] == "group" else ""
    text.append(
        f"Features with over {config['max_missing']:.0%} missing values{scope} were removed, "
        "leaving "
        f"{p:,} features in {n:,} samples with {prepared.gaps.to_numpy().mean():.1%} "
        "missing, "
        f"which were analysed on the {_SCALES[prepared.scale.name]} scale."
    )
    if results.evidence:
        compared = ", ".join(
            name + cite(CITATIONS.get(use)) for name, use in sorted(results.ranking["use"].items())
        )
        tables = len(
            results.runs[results.runs["scenario"].isin(results.evidence)].groupby(
                ["scenario", "replicate"]
            )
        )
        design = (
            cite(XUE)
            if results.scenarios[results.evidence[0]]["settings"]["mask"] == "replicate"
            else ""
        )
        text.append(
            f"We compared {compared} on {results.verdict['basis']}{design} "
            f"({counted(tables, 'table')}), by the root "
            "mean square error in units of each feature's standard deviation, with 95% intervals "
            "from a paired bootstrap over features."
        )
        text += subset_note(results)
    row, run = results.ranking.loc[results.chosen], results.real_run(results.chosen)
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
        f"Gaps were filled with {results.chosen} ({about}), {reason}. "
        "Observed values were not changed."
    )
    return " ".join(text + _analysis_text(results, cite)), references


def _analysis_text(results: Results, cite: Callable[[str | None], str]) -> list[str]:
    correction, limits, text = results.correction, results.config["quality"], []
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
            f"readings in under {limits['qc_detection']:.0%} of the QCs"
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
        text.append(
            "All features, whatever their share of missing values, were tested in a weighted "
            f"linear model ({results.findings['design']}) "
            f"with moderated variances{cite(PAPERS['smyth2004'])}, in which a missing value was "
            "estimated blind to the design "
            "and weighted by its certainty. P-values were adjusted within each "
            f"contrast{cite(PAPERS['benjamini1995'])}."
        )
        if Question(correct=results.config["correct"]).open_choice:
            text.append(
                "The model included any batches and a linear trend in the injection order. Each "
                "p-value is the larger of those with and without probabilistic quotient "
                f"normalisation{cite(PAPERS['dieterle2006'])}, which took the place of any other."
            )
        if (least := results.config.get("min_fold_change", 1)) > 1:
            text.append(f"The tests were for a change of more than {least:g}-fold.")
    if results.has_families:
        text.append(
            "Adducts, isotopes and in-source losses were grouped by mass, co-elution "
            "and correlation."
        )
    return text
