"""Several samples of one individual, which are not independent."""

import re

import pandas as pd

from metamend.findings.formula import Formula
from metamend.findings.traps import as_text
from metamend.notes import note
from metamend.numerics import Array

SUBJECT = re.compile(
    r"(subject|subj|patient|participant|individual|person|volunteer|donor|animal|mouse|rat)"
    r"([ _.-]?(id|no|nr|number|code|name))?|pid",
    re.IGNORECASE,
)


def repeated_subjects(units: pd.DataFrame, formula: Formula) -> tuple[str, str] | None:
    """A column of subjects that the formula ignores, and the design to use."""
    used = [variable.column for term in formula.terms for variable in term]
    columns = [name for name in map(str, units) if SUBJECT.fullmatch(name)]
    if formula.subject or set(columns) & set(used):
        return None
    for name in columns:
        values = units[name].dropna()
        if values.duplicated().any() and values.nunique() > 2:
            quoted = name if re.fullmatch(r"[\w.]+", name) else f"`{name}`"
            return name, f"{formula.text} + (1 | {quoted})"
    return None


def subject_codes(units: pd.DataFrame, formula: Formula) -> tuple[Array, list[str]]:
    """Each unit's subject, and a warning if they seem to be numbered afresh in each group.

    A label that is in several groups, once in each, is a pairing. With several samples in each it
    may be one individual or several. Taking it as several is right in one case and cautious in the
    other.
    """
    labels = as_text(units[formula.subject])
    column = "group" if "group" in units else formula.terms[0][0].column
    group = as_text(units[column])
    repeated_in = (pd.crosstab(labels, group) > 1).sum(axis=1)
    if (repeated_in > 1).sum() < 2:
        return pd.factorize(labels)[0], []
    codes = pd.MultiIndex.from_arrays([labels, group]).factorize()[0]
    return codes, [note("subjects_renumbered", column=formula.subject, group=column)]
