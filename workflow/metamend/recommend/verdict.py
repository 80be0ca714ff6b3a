"""The recommendation in three sentences: what was chosen, why, and what would settle it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from metamend.imputers import METHODS
from metamend.recommend.ranking import CLOSE, DIRECT, USUAL, scenario_ratios, too_thin

_EVIDENCE = {
    "replicate": "real gaps, checked against repeated injections",
    "rescued": "real gaps that the software had rescued",
    "fitted": "known values, hidden in the pattern of the real gaps",
}
SAME_DEPTH = 0.25
"""In sd. A bias this large changes a typical error by about 5%, the width of a tie."""
MOST_LOSSES = 4


def _and(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def _why(table: pd.DataFrame, advised: str, basis: str, direct: bool) -> str:
    """How the advised method stands against its closest rival."""
    rivals = table[table["excluded"] == ""].drop(advised).dropna(subset="srmse")
    if rivals.empty:
        return "No other method was eligible, so there was nothing to compare it with."
    own, rival = table.loc[advised], rivals.iloc[0]
    errors = f"(error {own['srmse']:.2f}, against {rival['srmse']:.2f} for {rival.name})"
    if own["difference"] == 0 and not rival["tied"] and rival["difference_low"] > 0:
        return f"It came closest on {basis} {errors}."
    if own["difference"] <= CLOSE * rival["srmse"]:
        edge = "has the best record in our benchmarks" if advised == USUAL else "costs little"
        return f"It was level with the best on {basis} {errors}, and {edge}."
    if advised != USUAL:
        reason = "is safer if your gaps lie under a detection limit"
    elif direct:
        reason = "that is not sure enough to outweigh its record in our benchmarks"
    else:
        reason = "has the best record on real gaps in our benchmarks"
    return f"It was behind on {basis} {errors}, but {reason}."


def _what_would_settle(direct: bool, depth_open: bool, thin: bool) -> str:
    if not direct:
        return "A few repeated injections, marked in a specimen column, would settle it."
    if depth_open:
        return "Repeats check only a minority of the gaps; re-integrated peaks would settle it."
    return f"More repeated injections would {'settle it' if thin else 'make this surer'}."


def _losses(table: pd.DataFrame, chosen: str, errors: pd.DataFrame) -> list[str]:
    """The scenarios in which another method is more than a tie ahead, the worst first."""
    eligible = list(table.index[table["excluded"] == ""])
    ratios = scenario_ratios(errors, eligible)
    if chosen not in ratios.index or not eligible:
        return []
    lost = ratios.loc[chosen].loc[lambda ratio: ratio > 1 + CLOSE].sort_values(ascending=False)
    named = [
        f"{name} ({ratio:.2f} times the error of {ratios[name].reindex(eligible).idxmin()})"
        for name, ratio in lost.head(MOST_LOSSES).items()
    ]
    named += [f"{len(lost) - MOST_LOSSES} more"] * (len(lost) > MOST_LOSSES)
    return [f"{chosen} loses the scenario{'s' * (len(lost) > 1)} {_and(named)}."] if named else []


def _depth_doubt(table: pd.DataFrame) -> list[str]:
    """The methods' disagreement on the real gaps, which no mask can judge."""
    depth = table.reindex(columns=["depth"]).loc[table["excluded"] == "", "depth"].dropna()
    if depth.empty or depth.max() - depth.min() <= SAME_DEPTH:
        return []
    return [
        f"The methods disagree on how low your gaps lie: from {depth.min():+.1f} standard "
        f"deviations ({depth.idxmin()}) to {depth.max():+z.1f} ({depth.idxmax()})."
    ]


def verdict(
    ranking: pd.DataFrame,
    feature_errors: pd.DataFrame,
    evidence: list[str],
    masks: Mapping[str, str],
    depth_open: bool = False,
) -> dict[str, Any]:
    """Put a ranking into words.

    Args:
        ranking: As `rank_methods` returns it.
        feature_errors: The squared errors of every scenario, by method and feature.
        evidence: The scenarios that the ranking rests on.
        masks: Each scenario's mask.
        depth_open: Whether even direct evidence leaves most of the gaps unchecked.

    Returns:
        The `basis` of the ranking, `confidence` (the kind of evidence), `why`, and `cautions`.
    """
    table = ranking.set_index("method")
    chosen, kinds = table["chosen"].idxmax(), sorted({masks[name] for name in evidence})
    families = list(dict.fromkeys(name.split("-")[0] for name in evidence))
    basis = _EVIDENCE.get(kinds[0], "") if len(kinds) == 1 else ""
    basis = basis or f"known values, hidden as in scenario {_and(families)}"
    if not table["recommended"].any():
        why = f"{chosen} was set in the config. The comparison could not recommend any method."
        return {"basis": basis, "confidence": "Untested", "why": why, "cautions": []}

    advised, direct = table["recommended"].idxmax(), DIRECT.issuperset(kinds)
    thin = too_thin(feature_errors[feature_errors["scenario"].isin(evidence)])
    confidence = "Thin" if thin else f"Tested on {'real gaps' if direct else 'hidden values'}"
    what = f"The gaps were filled with {advised}."
    if chosen != advised:
        confidence = "Overruled"
        what = f"The config sets {chosen}, but the comparison favours {advised}."
    sentences = [
        what,
        _why(table, advised, basis, direct),
        _what_would_settle(direct, depth_open, thin),
    ]

    cautions = ["The test rests on too few values or features to name a winner."] * thin
    cautions += _losses(table, chosen, feature_errors)
    level = table["tied"] | (table["difference_low"] <= 0) & (table["excluded"] == "")
    if simple := [name for name in table.index[level] if METHODS[name].simple]:
        cautions.append(f"Nothing clearly beats a simple fill ({_and(simple)}) on this table.")
    for name, reason in table.loc[table["excluded"] != "", "excluded"].items():
        used = "is used although it" if name == chosen else "was ruled out because it"
        cautions.append(f"{name} {used} {reason.rstrip('.')}.")
    if depth_open or not direct:
        cautions += _depth_doubt(table)
    unseen = "Values under the real detection limit were never measured, so no test can check them."
    if kinds == ["replicate"]:
        unseen += " Gaps that all of a specimen's injections share may be lower than those scored."
    cautions.append(unseen)
    return {
        "basis": basis,
        "confidence": confidence,
        "why": " ".join(sentences),
        "cautions": cautions,
    }
