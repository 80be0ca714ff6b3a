"""What each scenario does, for a reader who has not seen the config."""

from collections.abc import Mapping, Sequence
from typing import Any

MASK_WORDS = {
    "mcar": "Values masked completely at random (MCAR).",
    "mar": "Values masked depending on another feature, which stays observed (MAR).",
    "real_pattern": "The real patterns of missing values, copied onto other features.",
    "lod": "The lowest values of some features masked, as under a detection limit (MNAR).",
    "batch_lod": "A detection limit of its own in each batch.",
    "mixed": "The lowest values and random ones masked together.",
    "fitted": "Values masked in a pattern that imitates the table's own missing values.",
    "rescued": "Values that the peak picker had gap-filled, so that their level is known.",
    "replicate": "Each injection's real missing values, checked against the other injections.",
    "truth": "The real missing values, checked against their true values.",
    "own": "Values masked by the user's own function.",
}
TRUTH_WORDS = {
    "replicate": "Repeated injections",
    "reintegrated": "Gap-filled peaks",
    "under_lod": "Values under the LOD",
    "dilution": "Dilution series",
}


def title_of(what: str, scenarios: Sequence[str], best: str) -> str:
    """Such as "Error, in the scenario fitted: lower is better"."""
    return (
        f"{what}, in the scenario{'s' if len(scenarios) > 1 else ''} {', '.join(scenarios)}: {best}"
    )


def scenario_words(settings: Mapping[str, Any]) -> str:
    """One or two sentences."""
    words = MASK_WORDS.get(settings["mask"], settings["mask"])
    words += " On simulated tables." if "simulate" in settings else ""
    if share := settings.get("plant"):
        words += (
            f" Before that, {share:.0%} of the features were made to differ between two random "
            "groups."
        )
    return words
