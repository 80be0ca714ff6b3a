"""The choice in words: what imputed the table, where it ranked, and what would replace it."""

from typing import Any

import pandas as pd

from metamend.imputers import DEFAULT_METHOD, find_method
from metamend.recommend.ranking import CLOSE, Basis, scenario_ratios, too_thin

_SCORED = {
    "replicate": "real missing values, checked against repeated injections",
    "rescued": "real missing values that the peak picker had gap-filled",
    "fitted": "observed values, masked in the pattern of the missing ones",
}
SAME_DEPTH = 0.25
"""In sd. A bias this large changes a typical error by about 5%, the width of a tie."""
MOST_LOSSES = 4


def _and(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def place(table: pd.DataFrame, method: str) -> str:
    """Such as "2nd of 10"."""
    rank = int(table.at[method, "rank"])
    ending = (
        "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    )
    return f"{rank}{ending} of {table['rank'].count()}"


def _standing(table: pd.DataFrame, chosen: str, scored: str) -> str:
    """Where the chosen method ranked, beside the best of the others."""
    if pd.isna(table.at[chosen, "rank"]):
        return "It could not be scored on this table."
    rivals = table[table["excluded"] == ""].drop(chosen, errors="ignore").dropna(subset="srmse")
    if rivals.empty:
        return "No other method was eligible, so there was nothing to compare it with."
    own = table.loc[chosen]
    rival = rivals.iloc[0]
    errors = f"error {own['srmse']:.2f}, against {rival['srmse']:.2f} for {rival.name}"
    if own["tied"] and rival["tied"]:
        errors += ", which counts as a tie"
    return f"It ranked {place(table, chosen)} on {scored} ({errors})."


def _what_would_replace_it(basis: Basis) -> str:
    if basis.decisive:
        return f"Another method would replace it by a sure lead of {CLOSE:.0%} on those values."
    if basis.on_real_values:
        return (
            "The repeats check only a minority of the missing values, so they do not replace it; "
            "re-integrated peaks could."
        )
    return (
        "Masked values never replace the default, since they predict real missing values poorly; "
        "repeated injections or gap-filled peaks could."
    )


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
    if len(lost) > MOST_LOSSES:
        named.append(f"{len(lost) - MOST_LOSSES} more")
    scenarios = "scenarios" if len(lost) > 1 else "scenario"
    return [f"{chosen} loses the {scenarios} {_and(named)}."] if named else []


def _depth_doubt(table: pd.DataFrame) -> list[str]:
    """The methods' disagreement on the real missing values, which no mask can judge."""
    depth = table.reindex(columns=["depth"]).loc[table["excluded"] == "", "depth"].dropna()
    if depth.empty or depth.max() - depth.min() <= SAME_DEPTH:
        return []
    return [
        f"The methods disagree on how low the missing values lie: from {depth.min():+.1f} standard "
        f"deviations ({depth.idxmin()}) to {depth.max():+z.1f} ({depth.idxmax()})."
    ]


def _cautions(table: pd.DataFrame, chosen: str, errors: pd.DataFrame, basis: Basis) -> list[str]:
    cautions = []
    if too_thin(errors[errors["scenario"].isin(basis.scenarios)]):
        cautions.append("The ranking rests on too few values or features to name a winner.")
    cautions += _losses(table, chosen, errors)
    level = table["tied"] | (table["difference_low"] <= 0) & (table["excluded"] == "")
    if simple := [name for name, use in table.loc[level, "use"].items() if find_method(use).simple]:
        cautions.append(f"Nothing clearly beats a single value ({_and(simple)}) on this table.")
    for name, reason in table.loc[table["excluded"] != "", "excluded"].items():
        used = "is used although it" if name == chosen else "was ruled out because it"
        cautions.append(f"{name} {used} {reason.rstrip('.')}.")
    if not basis.decisive:
        cautions += _depth_doubt(table)
    unseen = "Values under the real detection limit were never measured, so no test can check them."
    if {basis.masks[name] for name in basis.scenarios} == {"replicate"}:
        unseen += " Values that all of a specimen's injections lack may be lower than those scored."
    return [*cautions, unseen]


def verdict(ranking: pd.DataFrame, errors: pd.DataFrame, basis: Basis) -> dict[str, Any]:
    """Put a ranking into words.

    Args:
        ranking: As `rank_methods` returns it.
        errors: The squared errors of every scenario, by method and feature.
        basis: What the ranking rests on.

    Returns:
        The `basis` in words, the `role` of the chosen method, `confidence` (the kind of evidence),
        `why`, and `cautions`.
    """
    table = ranking.set_index("method")
    chosen = str(table["chosen"].idxmax())
    masks = {basis.masks[name] for name in basis.scenarios}
    families = list(dict.fromkeys(name.split("-")[0] for name in basis.scenarios))
    scored = _SCORED.get(masks.pop(), "") if len(masks) == 1 else ""
    scenarios = "the scenarios" if len(families) > 1 else "the scenario"
    scored = scored or f"observed values, masked as in {scenarios} {_and(families)}"
    words: dict[str, Any] = {"basis": scored, "role": "set in the config", "cautions": []}
    if not table["recommended"].any():
        why = f"{chosen} was set in the config. The comparison could not rank any method."
        return words | {"confidence": "Untested", "why": why}

    advised = table["recommended"].idxmax()
    closing = ""
    confidence = f"Tested on {'real gaps' if basis.on_real_values else 'hidden values'}"
    if too_thin(errors[errors["scenario"].isin(basis.scenarios)]):
        confidence = "Thin"
    if chosen != advised:
        confidence = "Overruled"
        closing = f"Without that setting, {advised} would be used."
    elif chosen == DEFAULT_METHOD and basis.automatic:
        words["role"] = "the default"
        closing = _what_would_replace_it(basis)
    else:
        words["role"] = "the best in the comparison"
        if basis.automatic and DEFAULT_METHOD in table.index[table["excluded"] == ""]:
            closing = f"Its lead is sure enough to replace the default, {DEFAULT_METHOD}."
        elif basis.censored:
            closing = "It is the least wrong method whether or not the values are left-censored."
    opening = (
        f"The table was imputed with {chosen}, {'as ' if chosen != advised else ''}{words['role']}."
    )
    why = f"{opening} {_standing(table, chosen, scored)} {closing}".strip()
    cautions = _cautions(table, chosen, errors, basis)
    return words | {"confidence": confidence, "why": why, "cautions": cautions}
