"""The recommendation in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from metamend.errors import counted
from metamend.imputers import METHODS
from metamend.recommend.ranking import effective_features, paired_errors

_EVIDENCE = {
    "replicate": "real gaps, checked against other injections of the same specimen",
    "fitted": "known values, hidden in a pattern that imitates this table's own gaps",
}


_CAUSES = {
    "mcar": "at random",
    "real_pattern": "in patterns copied from other features",
    "lod": "under a detection limit",
    "batch_lod": "under a limit in each batch",
    "mixed": "both at random and under a limit",
    "fitted": "in a pattern like this table's own",
    "rescued": "as those that the software rescued did",
    "replicate": "in single injections",
}


FEWEST_FEATURES, FEWEST_CELLS = 10, 50
"""Under these, a bootstrap's interval is itself too unsure to call a lead."""
SAME_DEPTH = 0.25
"""In sd. A bias this large changes a typical error by about 5%, the width of a tie."""
_DIRECT = {"replicate", "rescued"}
"""Masks whose hidden cells are real gaps."""


def _thin(errors: pd.DataFrame) -> str:
    """Why there is too little evidence, or nothing."""
    cells = errors[errors["method"] == errors["method"].iloc[0]].groupby("feature")["cells"].sum()
    if effective_features(cells.to_numpy()) >= FEWEST_FEATURES and cells.sum() >= FEWEST_CELLS:
        return ""
    where = (
        "mostly in a few features"
        if len(cells) >= FEWEST_FEATURES
        else f"in {counted(len(cells), 'feature')}"
    )
    return (
        f"The test rests on {counted(int(cells.sum()), 'value')} {where}, too few to name a winner."
    )


def _depth_doubt(table: pd.DataFrame, advised: str) -> str:
    """What the methods' disagreement on the real gaps leaves open, or nothing."""
    if "depth" not in table:
        return ""
    depth = table.loc[table["excluded"] == "", "depth"].dropna()
    if advised not in depth or (depth - depth[advised]).abs().max() <= SAME_DEPTH:
        return ""
    return (
        "No test on this table can show how low the real gaps lie, and the methods disagree: on "
        f"average {depth.idxmax()} puts them {depth.max():+.1f} standard deviations from the mean "
        "of the "
        f"readings, and {depth.idxmin()} {depth.min():+.1f}. Whether the gaps are like the hidden "
        f"values or under a limit, the error of {advised} ({depth[advised]:+.1f}) is at most "
        f"{table.at[advised, 'worst_ratio']:.2f} times the best method's."
    )


def _and(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def _how_sure(table: pd.DataFrame, advised: str) -> tuple[str, str]:
    """One word for the lead of the advised method, and a sentence."""
    if tied := [name for name in table.index[table["tied"]] if name != advised]:
        return "A tie", f"It is level with {_and(tied)}, and the cheapest of them to run."
    behind = table[~table["tied"] & (table["excluded"] == "")].dropna(subset="difference")
    if behind.empty:
        return "No rival", "No other method was eligible, so there was nothing to compare it with."
    second = behind.iloc[0]
    words = (
        f"The next best, {second.name}, misses by {second['difference']:.2f} more "
        f"(95% interval {second['difference_low']:.2f} to {second['difference_high']:.2f})."
    )
    if rivals := list(behind.index[behind["difference_low"] <= 0]):
        return "Leaning", f"{words} The data do not rule out {_and(rivals)}."
    return "Clear", words


def _other_winners(
    table: pd.DataFrame, advised: str, errors: pd.DataFrame, masks: Mapping[str, str], seed: int
) -> list[str]:
    """Which methods surely beat the advised one, and on what kind of gap."""
    eligible, winners = list(table.index[table["excluded"] == ""]), {}
    for scenario, part in errors[errors["method"].isin(eligible)].groupby("scenario"):
        result = paired_errors(part, eligible, seed)
        if not result.at[advised, "tied"] and result.at[advised, "difference_low"] > 0:
            winners[masks[str(scenario)]] = result["srmse"].idxmin()
    return [
        f"{winner} does better where they go missing {_CAUSES.get(mask, f'as in {mask}')}"
        for mask, winner in winners.items()
    ]


def verdict(
    ranking: pd.DataFrame,
    feature_errors: pd.DataFrame,
    evidence: list[str],
    masks: Mapping[str, str],
    seed: int,
    depth_open: bool = False,
) -> dict[str, Any]:
    """`basis`, `confidence`, `why` and `cautions`. `masks` names each scenario's mask.

    With `depth_open`, even direct evidence leaves most of the gaps unchecked.
    """
    table = ranking.set_index("method")
    chosen, cautions = table["chosen"].idxmax(), []
    kinds = sorted({masks[name] for name in evidence})
    basis = _EVIDENCE.get(kinds[0], "") if len(kinds) == 1 else ""
    families = list(dict.fromkeys(name.split("-")[0] for name in evidence))
    basis = basis or f"known values, hidden as in scenario {_and(families)}"
    if not table["recommended"].any():
        why = f"{chosen} was set in the config. The comparison could not recommend any method."
        return {"basis": basis, "confidence": "Untested", "why": why, "cautions": []}

    advised = table["recommended"].idxmax()
    confidence, lead = _how_sure(table, advised)
    error = table.at[advised, "srmse"]
    if table.at[advised, "difference"] > 0 and not table["tied"][table["difference"] == 0].any():
        confidence = "Leaning"
        best = table.index[table["difference"] == 0][0]
        lead = f"{best} does better on those, but is further off if the gaps lie under a limit."
    depth_open |= not _DIRECT.issuperset(kinds)
    if depth_open and (doubt := _depth_doubt(table, advised)):
        confidence, lead = "Best guess", f"{lead} {doubt}"
    if thin := _thin(feature_errors[feature_errors["scenario"].isin(evidence)]):
        confidence, lead = "Thin", thin
    why = f"{advised} misses by {error:.2f} standard deviations on {basis}. {lead}"
    if chosen != advised:
        confidence = "Overruled"
        why = f"The config sets {chosen}, but the comparison favours {advised}: {why}"
    level = table["tied"] | (table["difference_low"] <= 0) & (table["excluded"] == "")
    if simple := [name for name in table.index[level] if METHODS[name].simple]:
        cautions.append(f"Nothing clearly beats a simple fill ({_and(simple)}) on this table.")
    others = feature_errors[~feature_errors["scenario"].isin(evidence)]
    if wins := _other_winners(table, advised, others, masks, seed):
        cautions.append(f"The winner depends on why values are missing: {'; '.join(wins)}.")
    for name, reason in table.loc[table["excluded"] != "", "excluded"].items():
        used = "is used although it" if name == chosen else "was ruled out because it"
        cautions.append(f"{name} {used} {reason.rstrip('.')}.")
    unseen = "Values under the real detection limit were never measured, so no test can check them."
    if kinds == ["replicate"]:
        unseen += " Gaps that all of a specimen's injections share may be lower than those scored."
    return {"basis": basis, "confidence": confidence, "why": why, "cautions": [*cautions, unseen]}
