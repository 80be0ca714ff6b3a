"""The design of a study whose user wrote none: the groups, their batches and their subjects."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.correction.confounding import explained_share
from metamend.errors import NotApplicable, NotEstimable, Withheld, listing
from metamend.findings.design import Design, build_design
from metamend.findings.formula import parse, quoted
from metamend.findings.likeness import indicators, judged_values, likeness
from metamend.findings.subjects import NAME_STEM, SUBJECT, Subjects, find_subjects, other_columns
from metamend.notes import note
from metamend.numerics import single_blas
from metamend.readers.labels import NOT_AVAILABLE, are_alleles, folded
from metamend.readers.vocabulary import key
from metamend.study import Study

NO_BATCH = "(none)"
"""Samples without a batch are one of their own, as they are in the correction."""
SMALLEST_BATCH = 4
"""A column under an unknown title is a batch only if its labels have this many samples each."""


@dataclass(frozen=True)
class DefaultDesign:
    """What a study's samples show beside their groups."""

    hidden_batch: str | None = None
    """A column that acts as a batch, although its title does not say so."""
    subjects: Subjects | None = None
    """Their labels are by injection."""
    notes: list[str] = field(default_factory=list)

    def build(self, samples: pd.DataFrame, *asked: Any) -> Design:
        """The design on one table's sheet. `asked` are the last arguments of `build_design`."""
        sheet = samples.copy()
        grouped = sheet[(sheet["type"] == "sample") & sheet["group"].notna()]
        formula = "~ group"
        if "batch" in sheet and 1 < grouped["batch"].nunique() < len(grouped):
            formula += " + batch"
        if self.hidden_batch is not None:
            formula += f" + C({quoted(self.hidden_batch)})"
        for title in {"batch", self.hidden_batch} & set(sheet):
            sheet[title] = sheet[title].astype(object).where(sheet[title].notna(), NO_BATCH)
        if self.subjects:
            formula += self.subjects.terms
            sheet[self.subjects.column] = self.subjects.labels
        try:
            design = build_design(sheet, formula, *asked)
        except NotEstimable as error:
            if not (others := parse(formula).columns[1:]):
                raise NotApplicable(f"The groups cannot be compared: {error.reason}") from None
            raise Withheld(
                f"The groups cannot be told from the {' and '.join(others)}, as when a group was "
                "measured in a batch of its own. Any difference may be technical. To test them all "
                "the same, set `design` to ~ group."
            ) from None
        return replace(design, notes=self.notes + design.notes)


def default_design(study: Study) -> DefaultDesign:
    """Find the design. Without groups it raises NotApplicable, and with doubtful ones Withheld."""
    samples = study.samples
    studied = samples[samples["type"] == "sample"]
    if "group" not in studied or studied["group"].nunique() < 2:
        raise NotApplicable(
            "There are no groups to compare. Add a group column to the sample sheet."
        )
    _check_labels(list(map(str, studied["group"].dropna().unique())))
    DefaultDesign().build(samples.drop(columns="batch", errors="ignore"))  # Too few samples?
    found = DefaultDesign()
    design = found.build(samples)
    with single_blas():
        if design.formula == "~ group" and (title := _hidden_batch(study, design)):
            found = DefaultDesign(title, notes=[note("hidden_batch", column=title)])
            design = found.build(samples)
        subjects = _subjects(study, design)
    if subjects:
        said = note("subjects", column=_in_words(subjects))
        found = replace(found, subjects=subjects, notes=[*found.notes, said])
    return found


def ignored_subjects(study: Study, design: Design) -> list[str]:
    """A warning if the design that the user wrote takes a subject's samples as independent."""
    formula = parse(design.formula)
    if formula.subject or design.groups is None:
        return []
    with single_blas():
        subjects = _subjects(study, design)
    if subjects is None or subjects.column in formula.columns:
        return []
    if subjects.paired and not subjects.repeated:  # To ignore a pairing costs only power.
        return []
    return [note("repeated_subjects", column=_in_words(subjects))]


def _check_labels(groups: list[str]) -> None:
    remedy = "Correct the `group` column, or set `design` to ~ group to compare them as they stand."
    if absent := [group for group in groups if folded(group) in NOT_AVAILABLE]:
        raise Withheld(
            f"Many samples have the group {listing(absent)}, which may be a name or the lack of "
            f"one. {remedy}"
        )
    spellings = pd.Series(groups)
    doubtful = spellings.map(folded).duplicated(keep=False) & ~spellings.map(are_alleles)
    if doubtful.any():
        raise Withheld(
            f"The groups {listing(spellings[doubtful])} differ only in case, and may be one. "
            f"{remedy}"
        )


def _by_unit(study: Study, design: Design) -> tuple[pd.DataFrame, pd.Series, np.ndarray]:
    """The sheet, the groups and the values to judge by, with a row per specimen."""
    names = design.names.astype(str)
    if not names.is_unique:
        names = pd.Index([f"{name} {number}" for number, name in enumerate(names)])
    units = study.samples.loc[design.unit.index].groupby(design.unit).first().set_axis(names)
    group = design.outcome.set_axis(names)
    return units, group, judged_values(design.average(study.logs), group)


def _hidden_batch(study: Study, design: Design) -> str | None:
    """A column that shifts most features, and is spread unevenly over the groups."""
    units, group, x = _by_unit(study, design)
    for title, labels in other_columns(units).items():
        if SUBJECT.fullmatch(key(title)) or labels.nunique() > len(labels) / SMALLEST_BATCH:
            continue
        uneven = (explained_share(indicators(group), indicators(labels)) or 0.0) > 0
        if uneven and likeness(x, design.matrix, labels).alike:
            # A label that lies within the groups is no batch that could be allowed for.
            with suppress(Withheld):
                DefaultDesign(title).build(study.samples)
                return title
    return None


def _subjects(study: Study, design: Design) -> Subjects | None:
    units, group, x = _by_unit(study, design)
    subjects = find_subjects(units, group, x, design.matrix)
    if subjects is None:
        return None
    return replace(subjects, labels=design.unit.map(subjects.labels.reset_index(drop=True)))


def _in_words(subjects: Subjects) -> str:
    if subjects.column != NAME_STEM:
        return f"a value of {subjects.column}"
    labels = subjects.labels
    example = labels.index[labels == labels[labels.duplicated()].iloc[0]]
    return f"a part of their names, such as {listing(example, 3)}"
