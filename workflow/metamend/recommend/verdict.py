"""The choice in words: what imputed the table, where it ranked, and what would replace it."""

from typing import Any

import pandas as pd

from metamend.errors import counted
from metamend.evaluation.means import decimals_for
from metamend.evaluation.ranking import (
    CLOSE,
    FEWEST_CELLS,
    FEWEST_FEATURES,
    scenario_errors,
    scenario_ratios,
    too_thin,
)
from metamend.imputers import DEFAULT_METHOD, find_method
from metamend.recommend.ranking import Basis

_SCORED = {
    "replicate": "real missing values, checked against repeated injections",
    "rescued": "real missing values that the software had gap-filled or flagged",
    "truth": "real missing values whose true value is known",
    "fitted": "observed values, masked in the pattern of the missing ones",
}
SAME_DEPTH = 0.25
"""In sd. A bias this large changes a typical error by about 5%."""
MOST_LOSSES = 4
TOO_GOOD = 0.02
"""In sd. Two injections of one specimen differ by more, so no honest error is this small."""


def joined(names: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def ordinal(rank: int) -> str:
    """Such as "2nd"."""
    if rank % 100 in (11, 12, 13):
        return f"{rank}th"
    return str(rank) + {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")


def place(table: pd.DataFrame, method: str) -> str:
    """Such as "2nd of 10"."""
    return f"{ordinal(int(table.at[method, 'rank']))} of {table['rank'].count()}"


def _standing(table: pd.DataFrame, chosen: str, scored: str) -> str:
    """Where the chosen method ranked, beside the best of the others."""
    if pd.isna(table.at[chosen, "rank"]):
        return "It could not be scored on this table."
    rivals = table[table["excluded"] == ""].drop(chosen, errors="ignore").dropna(subset="srmse")
    if rivals.empty:
        return "No other method was eligible, so there was nothing to compare it with."
    own = table.loc[chosen]
    rival = rivals.iloc[0]
    form = f".{decimals_for(table['srmse'])}f"
    errors = f"error {own['srmse']:{form}}, against {rival['srmse']:{form}} for {rival.name}"
    if own["tied"] and rival["tied"]:
        errors += ", which may be chance"
    return f"It ranked {place(table, chosen)} on {scored} ({errors})."


def _why_the_leader_does_not_replace_it(table: pd.DataFrame, deciding: pd.DataFrame) -> str:
    """On real missing values: which of the conditions for replacing the default is not met."""
    own = table.loc[DEFAULT_METHOD]
    ahead = table[table["srmse"] < own["srmse"]]
    eligible = ahead[ahead["excluded"] == ""]
    if eligible.empty:
        return f"{ahead.index[0]} did better, but it {ahead['excluded'].iloc[0]}."
    rival = eligible.index[0]
    if too_thin(deciding):
        cells = deciding[deciding["method"] == DEFAULT_METHOD]
        values = counted(int(cells["cells"].sum()), "value")
        features = counted(cells["feature"].nunique(), "feature")
        return (
            f"{rival} leads, but on too few values to replace it: {values} in {features}. That "
            f"takes {FEWEST_CELLS} values, spread evenly over {FEWEST_FEATURES} features."
        )
    lead, least = own[["difference", "difference_low"]] / own["srmse"]
    if lead <= CLOSE:
        return f"{rival} leads by {lead:.1%}, and it takes over {CLOSE:.0%} to replace it."
    return (
        f"{rival} leads by {lead:.0%}, but that is unsure: the 95% interval of its lead reaches "
        f"down to {least:z.1%}, and must stay over {CLOSE:.0%} to replace it."
    )


def _why_the_default_stays(table: pd.DataFrame, errors: pd.DataFrame, basis: Basis) -> str:
    if basis.on_real_values and not (table["srmse"] < table.at[DEFAULT_METHOD, "srmse"]).any():
        return "No other method did better on those values."
    if basis.decisive:
        deciding = errors[errors["scenario"].isin(basis.scenarios)]
        return _why_the_leader_does_not_replace_it(table, deciding)
    if basis.on_real_values:
        return (
            "The repeats check only a minority of the missing values, so they do not replace it; "
            "re-integrated peaks could."
        )
    return (
        "It is used whatever its rank, since masked values say little about real missing ones. "
        "Only repeated injections or gap-filled peaks could show that another should replace it."
    )


def _times(ratio: float) -> str:
    return f"{ratio:.2f} times" if ratio < 1000 else "over 1,000 times"


def _alarms(table: pd.DataFrame, chosen: str, errors: pd.DataFrame, basis: Basis) -> list[str]:
    """What the terminal and the top of the report must say: failures, and impossible errors."""
    alarms = []
    for name, reason in table.loc[table["failed"], "excluded"].items():
        alarms.append(f"{name} {reason}.")
        if name == DEFAULT_METHOD and table.at[chosen, "recommended"] and basis.automatic:
            alarms[-1] += f" It is the default, so the table was imputed with {chosen} instead."
    for name, own in scenario_errors(errors).iterrows():
        if own.min() < TOO_GOOD:
            alarms.append(
                f"{name} has an error of {own.min():.2f} in the scenario {own.idxmin()}, which is "
                "too good to be true. Check that it cannot read the true values, and that the "
                "table has no duplicated features or samples."
            )
    return alarms


def _losses(table: pd.DataFrame, chosen: str, errors: pd.DataFrame) -> list[str]:
    """The scenarios in which another method is more than CLOSE ahead, the worst first."""
    eligible = list(table.index[table["excluded"] == ""])
    ratios = scenario_ratios(errors, eligible)
    if chosen not in ratios.index or not eligible:
        return []
    lost = ratios.loc[chosen].loc[lambda ratio: ratio > 1 + CLOSE].sort_values(ascending=False)
    named = [
        f"{name} ({_times(ratio)} the error of {ratios[name].reindex(eligible).idxmin()})"
        for name, ratio in lost.head(MOST_LOSSES).items()
    ]
    if len(lost) > MOST_LOSSES:
        named.append(f"{len(lost) - MOST_LOSSES} more")
    scenarios = "scenarios" if len(lost) > 1 else "scenario"
    return [f"{chosen} loses the {scenarios} {joined(named)}."] if named else []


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
    close = (table["difference"] <= CLOSE * table["srmse"]) & (table["excluded"] == "")
    level = table.loc[table["tied"] | close, "use"]
    if simple := [name for name, use in level.items() if find_method(use).simple]:
        cautions.append(f"Nothing clearly beats a single value ({joined(simple)}) on this table.")
    for name, reason in table.loc[table["excluded"] != "", "excluded"].items():
        used = "is used although it" if name == chosen else "was ruled out because it"
        cautions.append(f"{name} {used} {reason.rstrip('.')}.")
    if not basis.decisive:
        cautions += _depth_doubt(table)
    unseen = "Values under the real detection limit were never measured, so no test can check them."
    if {basis.masks[name] for name in basis.scenarios} & {"truth", "rescued"}:
        unseen = "Missing values without a truth may be lower than those that were scored."
    if {basis.masks[name] for name in basis.scenarios} == {"replicate"}:
        unseen += " Values that all of a specimen's injections lack may be lower than those scored."
    return [*cautions, unseen]


def verdict(ranking: pd.DataFrame, errors: pd.DataFrame, basis: Basis) -> dict[str, Any]:
    """Put a ranking into words.

    Args:
        ranking: As `rank_candidates` returns it.
        errors: The squared errors of every scenario, by method and feature.
        basis: What the ranking rests on.

    Returns:
        The `basis` in words, the `role` of the chosen method, `confidence` (the kind of evidence),
        `why`, `cautions`, and the `alarms` that no reader may miss.
    """
    table = ranking.set_index("method")
    chosen = str(table["chosen"].idxmax())
    masks = {basis.masks[name] for name in basis.scenarios}
    families = list(dict.fromkeys(name.split("-")[0] for name in basis.scenarios))
    scored = _SCORED.get(masks.pop(), "") if len(masks) == 1 else ""
    if basis.on_real_values:
        scored = scored or "real missing values, with several kinds of truth"
    scenarios = "the scenarios" if len(families) > 1 else "the scenario"
    scored = scored or f"observed values, masked as in {scenarios} {joined(families)}"
    words: dict[str, Any] = {"basis": scored, "role": "set in the config", "cautions": []}
    words["alarms"] = _alarms(table, chosen, errors, basis)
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
        closing = _why_the_default_stays(table, errors, basis)
    else:
        words["role"] = "the best in the comparison"
        if basis.automatic and DEFAULT_METHOD in table.index[table["excluded"] == ""]:
            closing = f"Its lead is sure enough to replace the default, {DEFAULT_METHOD}."
        elif basis.automatic and DEFAULT_METHOD in table.index:
            words["role"] = f"in the place of the default, {DEFAULT_METHOD}"
            closing = f"{DEFAULT_METHOD} {table.at[DEFAULT_METHOD, 'excluded']}."
        elif basis.censored:
            closing = "It is the least wrong method whether or not the values are left-censored."
    opening = (
        f"The table was imputed with {chosen}, {'as ' if chosen != advised else ''}{words['role']}."
    )
    why = f"{opening} {_standing(table, chosen, scored)} {closing}".strip()
    cautions = _cautions(table, chosen, errors, basis)
    return words | {"confidence": confidence, "why": why, "cautions": cautions}
