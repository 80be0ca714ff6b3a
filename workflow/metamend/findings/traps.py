"""Ways in which a sample sheet or a formula can mean something other than its writer thinks."""

from collections.abc import Mapping

import pandas as pd

from metamend.errors import ConfigError, NotEstimable, listing, unknown
from metamend.findings.formula import Formula, Variable

FEWEST_SUBJECTS = 3


def as_text(column: pd.Series) -> pd.Series:
    """Labels as text, in which 1.0 and 1 are the same."""
    return column.astype(object).map(
        lambda value: f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    )


def complete_rows(sheet: pd.DataFrame, formula: Formula) -> tuple[pd.DataFrame, list[str]]:
    """The samples that have every column of the formula, and a note on the others."""
    notes = []
    for name in dict.fromkeys(filter(None, [*formula.columns, formula.subject])):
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


def design_traps(
    formula: Formula, values: Mapping[Variable, pd.Series], bases: Mapping[Variable, str]
) -> list[str]:
    """Warnings about a design that can be fitted. `values` has each variable, unit by unit."""
    first = formula.terms[0]
    found = []
    numeric = {name for name, column in values.items() if pd.api.types.is_float_dtype(column)}
    for term in (term for term in formula.terms if set(term) > set(first)):
        where = " and ".join(
            f"the mean {other}" if other in numeric else f"{other} {bases[other]}"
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
