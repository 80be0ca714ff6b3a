"""The recommendation in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from metamend.imputers import METHODS
from metamend.recommend.ranking import paired_errors

_EVIDENCE = {
    "replicate": "real gaps, checked against other injections of the same specimen",
    "fitted": "known values, hidden in a pattern that imitates this table's own gaps",
}


def _and(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def verdict(
    ranking: pd.DataFrame,
    feature_errors: pd.DataFrame,
    evidence: list[str],
    masks: Mapping[str, str],
    seed: int,
) -> dict[str, Any]:
    """`basis`, `confidence` (one word), `why` and `cautions`. `masks` names each scenario's mask."""
    table = ranking.set_index("method")
    chosen, cautions = table["chosen"].idxmax(), []
    kinds = sorted({masks[name] for name in evidence})
    basis = _EVIDENCE.get(kinds[0], "") if len(kinds) == 1 else ""
    basis = basis or f"known values, hidden as in the scenarios {_and(evidence)}"
    if not table["recommended"].any():
        why = f"{chosen} was set in the config. The comparison could not recommend any method."
        return {"basis": basis, "confidence": "Untested", "why": why, "cautions": []}

    advised = table["recommended"].idxmax()
    tied = [name for name in table.index[table["tied"]] if name != advised]
    behind = table[~table["tied"] & (table["excluded"] == "")]
    why = f"{advised} misses by {table.at[advised, 'srmse']:.2f} standard deviations on {basis}."
    if tied:
        confidence = "A tie"
        why += f" It cannot be told apart from {_and(tied)}, and is the cheapest of them to run."
    elif len(behind):
        second = behind.iloc[0]
        confidence = "Clear"
        why += (
            f" The next best, {second.name}, misses by {second['difference']:.2f} more "
            f"(95% interval {second['difference_low']:.2f} to {second['difference_high']:.2f})."
        )
    else:
        confidence = "No rival"
        why += " No other method was eligible, so there was nothing to compare it with."
    if chosen != advised:
        confidence = "Overruled"
        why = f"The config sets {chosen}, which filled the table. The comparison favours {advised}: {why}"
    if simple := [name for name in (advised, *tied) if METHODS[name].simple]:
        cautions.append(f"Nothing clearly beats a simple fill ({_and(simple)}) on this table.")

    eligible, others = list(table.index[table["excluded"] == ""]), {}
    for scenario, errors in feature_errors.groupby("scenario"):
        result = paired_errors(errors[errors["method"].isin(eligible)], eligible, seed)
        if scenario not in evidence and not result.at[advised, "tied"]:
            others[masks[str(scenario)]] = result["srmse"].idxmin()
    if others:
        wins = _and([f"{winner} under {mask}" for mask, winner in others.items()])
        cautions.append(f"The winner depends on why values are missing: {wins} beats {advised}.")
    for name, reason in table["excluded"].items():
        if reason:
            used = "is used although it" if name == chosen else "was not eligible: it"
            cautions.append(f"{name} {used} {reason.rstrip('.')}.")
    cautions.append(
        "Values under the real detection limit were never measured, so no test here can check them."
        + (" Gaps that all of a specimen's injections share may be lower than those scored."
           if kinds == ["replicate"] else "")
    )  # fmt: skip
    return {"basis": basis, "confidence": confidence, "why": why, "cautions": cautions}
