"""What the report remarks on, sorted by where on the page it stands."""

from collections import defaultdict

from scipy.stats import spearmanr

from metamend import store
from metamend.correction.confounding import NOTABLE
from metamend.errors import counted, listing
from metamend.imputers import DEFAULT_METHOD
from metamend.notes import Note, with_names
from metamend.prepare.replicates import random_share
from metamend.report.results import Results

FAINTER_MISS_MORE = -0.2
"""A rank correlation of level and missing share under this is taken for a detection limit."""


def remarks(results: Results) -> dict[str, list[str]]:
    """The lines under "warning" (the first screen), "hint", "assumption", and each topic.

    A note goes where its kind says. Plain text stays with the step that wrote it.
    """
    reading = results.study["reading"]
    prepared = results.prepared
    by_origin = {
        "warning": _warnings(results),
        "assumption": reading["warnings"] + results.delivered.warnings,
        "reading": reading["notes"] + prepared.notes,
        "missing": _signs_of_mechanism(results),
        "imputing": _method_notes(results),
        "correction": results.correction.notes,
        "tests": results.findings["notes"],
        "hint": _hints(results),
    }
    placed = defaultdict(list)
    for place, texts in by_origin.items():
        for text in texts:
            placed[_place_of(text) or place].append(text)
    placed["warning"] = list(dict.fromkeys(placed["warning"]))
    if guesses := len(placed["assumption"]):
        placed["warning"].append(
            f"Check {counted(guesses, 'assumption')} under “How the file was read”."
        )
    return placed


def _place_of(text: str) -> str | None:
    if not isinstance(text, Note):
        return None
    return text.topic if text.severity == "note" else text.severity


def _warnings(results: Results) -> list[str]:
    """What could make a result wrong."""
    correction = results.correction
    found = []
    if results.study["reading"]["format"] == "simulated":
        found.append("These data are simulated. They describe no real sample.")
    if (correction.confounded_share or 0.0) >= NOTABLE:
        found.append(correction.confounding)
    names = results.names.to_dict()
    found += [with_names(text, names) for text in results.findings["warnings"]]
    if len(outliers := correction.injections.index[correction.injections["outlier"] != ""]):
        found.append(
            f"Unlike the other injections, but kept in: {listing(outliers)}. "
            "To leave one out, list it under `exclude`."
        )
    if fallbacks := results.meta("cells")["fallbacks"]:
        found.append(
            f"{results.chosen} had to impute {fallbacks:,} of the {len(results.cells):,} missing "
            "values by simpler means."
        )
    if results.options_of(results.chosen).get("replace_outliers"):
        found.append("Outliers were replaced in the comparison only. The imputed table keeps them.")
    return found


def _method_notes(results: Results) -> list[str]:
    """The notes of the method that was used, and what mend says of the mechanisms."""
    found = list(results.meta("cells")["notes"])
    path = results.real_table_file(DEFAULT_METHOD, "cells.parquet")
    if path and results.chosen != DEFAULT_METHOD:
        said = store.read_meta(path)["notes"]
        found += [text for text in said if isinstance(text, Note) and text.topic == "missing"]
    names = results.names.to_dict()
    return [with_names(text, names) for text in found]


def _hints(results: Results) -> list[str]:
    """What more the report could say, for whoever can edit the config."""
    found = []
    if results.prepared.injections.empty:
        found.append(
            "Technical replicates, marked in a specimen column, would show directly why values "
            "are missing."
        )
    if not results.inputs["multiple"]:
        found.append(
            "Set `multiple_imputation: 20` to get 20 plausible tables for analyses of your own."
        )
    return found


def _signs_of_mechanism(results: Results) -> list[str]:
    """The signs, each from a source of its own, of why values are missing."""
    prepared = results.prepared
    found = []
    share = prepared.missing.mean()
    level = prepared.table.mean()
    if len(share) > 4 and share.nunique() > 1 and level.nunique() > 1:
        rho = spearmanr(level, share).statistic
        verdict = "are missing hardly more often than strong ones, so no single limit is at work"
        if rho < FAINTER_MISS_MORE:
            verdict = "are missing more often, which points to a detection limit"
        found.append(f"Faint features {verdict} (rank correlation {rho:.2f}).")
    if len(sheet := prepared.injection_samples):
        random = random_share(prepared.injections.to_numpy(), sheet["specimen"].to_numpy())
        if random is not None:
            found.append(
                f"Of the values that one injection lacks and another has, about {random:.0%} look "
                "missing at random, and the rest left-censored (Li's estimate)."
            )
    elif prepared.censored_share is not None:
        found.append(
            f"In the QC injections, about {1 - prepared.censored_share:.0%} of the missing values "
            "look missing at random, and the rest left-censored (Li's estimate)."
        )
    if marked := int(prepared.below_limit.to_numpy(dtype=bool).sum()):
        found.append(f"The file itself marks {counted(marked, 'value')} as under a limit.")
    return found
