"""Ways in which a sample sheet or a formula can mean something other than its writer thinks."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd

from metamend.errors import ConfigError, NotEstimable, listing, unknown
from metamend.findings.formula import Formula, Variable

_BASELINE = re.compile(
    r"(?<![a-z])(control|ctrl?|con|wt|wild.?type|healthy|normal|baseline|untreated|vehicle|placebo"
    r"|sham|mock|naive|pre|before|dmso)s?(?![a-z])",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"([^\d.]*)(\d+(?:\.\d+)?)[ _]?(\D*)")
_HOURS = {"min": 1 / 60, "h": 1, "hr": 1, "hour": 1, "d": 24, "day": 24, "w": 168, "week": 168}
FEWEST_SUBJECTS = 3


def as_text(column: pd.Series) -> pd.Series:
    """Labels as text, in which 1.0 and 1 are the same."""
    return column.astype(object).map(
        lambda value: f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    )


def complete_rows(sheet: pd.DataFrame, formula: Formula) -> tuple[pd.DataFrame, list[str]]:
    """The samples that have every column of the formula, and a note on the others."""
    columns = [variable.column for term in formula.terms for variable in term]
    notes = []
    for name in dict.fromkeys(filter(None, [*columns, formula.subject])):
        if name not in sheet:
            raise ConfigError(f"design: {unknown('column', name, map(str, sheet.columns))}")
        empty = sheet[name].isna() | as_text(sheet[name]).isin(["", "NA", "N/A", "NaN", "nan"])
        # A group may well be called NA, for North America. Among numbers it is a missing one.
        if pd.to_numeric(sheet.loc[~empty, name], errors="coerce").isna().any():
            empty = sheet[name].isna() | (as_text(sheet[name]) == "")
        if empty.all():
            raise NotEstimable(f"no sample has a value for {name!r}. Complete the sheet.")
        if empty.any():
            notes.append(f"Left out for lack of a value for {name}: {listing(sheet.index[empty])}.")
        sheet = sheet[~empty]
    return sheet, notes


def likely_reference(levels: Iterable[str]) -> str:
    """The likely baseline: a control, else the least time or dose, else the first by name."""
    levels = sorted(map(str, levels))
    if controls := [level for level in levels if _BASELINE.search(level)]:
        return min(controls, key=len)
    found = [match for match in map(_AMOUNT.fullmatch, levels) if match]
    units = {match[3].lower().removesuffix("s") for match in found}
    if len(found) < len(levels) or len({match[1] for match in found}) > 1:
        return levels[0]
    if len(units) > 1 and not units <= set(_HOURS):
        return levels[0]
    return min(found, key=lambda m: float(m[2]) * _HOURS.get(m[3].lower().removesuffix("s"), 1))[0]


def reference_notes(first: Variable, outcome: pd.Series, given: Mapping[str, str]) -> list[str]:
    """A note if the default reference, the first level by name, is not the likely one."""
    if first.column in given or pd.api.types.is_float_dtype(outcome):
        return []
    default = min(outcome)
    likely = likely_reference(outcome.unique())
    words = (
        f"Changes are given against {default!r}, the first {first} by name, but {likely!r} looks "
        "like the baseline. Set `reference` to choose."
    )
    return [words] if likely != default else []


def design_traps(
    formula: Formula, values: Mapping[Variable, pd.Series], reference: Mapping[str, str]
) -> list[str]:
    """Warnings about a design that can be fitted. `values` has each variable, unit by unit."""
    first = formula.terms[0]
    found = []
    numeric = {name for name, column in values.items() if pd.api.types.is_float_dtype(column)}
    for term in (term for term in formula.terms if set(term) > set(first)):
        where = " and ".join(
            f"the mean {other}"
            if other in numeric
            else f"{other} {reference.get(other.column, min(values[other]))}"
            for other in term
            if other not in first
        )
        found.append(
            f"With an interaction in the design, the changes hold at {where} only. Put "
            f"{':'.join(map(str, term))} first to test the interaction, or write + in place of * "
            "for the overall change."
        )
    outcome = values[first[0]]
    if first[0] in numeric:
        return found
    if len(alone := outcome[~outcome.duplicated(keep=False)]):
        found.append(
            f"The {first[0]} {listing(alone)} has a single sample. Its p-values borrow the spread "
            "of the others, and cannot tell that sample's quirks from its group's."
        )
    for name in numeric - set(first):
        column = values[name]
        counts = values[name].value_counts()
        numbered = (column % 1 == 0).all() and counts.min() > 1 and len(counts) >= FEWEST_SUBJECTS
        once_each = not pd.concat([column, outcome], axis=1).duplicated().any()
        if numbered and once_each and not name.function:
            found.append(
                f"{name} was taken as a number with a slope, but each value occurs once in each "
                f"{first[0]}, like a subject's id. If it is one, write C({name})."
            )
    return found
