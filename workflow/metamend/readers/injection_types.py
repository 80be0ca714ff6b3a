"""Which injections are study samples, QCs, blanks or calibrators."""

import re

import pandas as pd

from metamend.errors import InputError, counted, listing
from metamend.readers import vocabulary as words
from metamend.readers.failures import FAILED
from metamend.readers.labels import ABSENT, folded
from metamend.study import Reading

EXCLUDED = "exclude"
TYPES = {
    "sample": ("", "sample", "samples", "study", "studysample", "subject", "unknown", "biological"),
    "qc": ("reference", "ltr", "sst"),
    "calibrator": ("calibrator", "standard", "std", "calibration", "cal", "validate"),
    EXCLUDED: ("exclude", "excluded"),
    FAILED: ("failed",),
}
_ONLY_A_MARK = re.compile(r"(pool(ed)?|qc|sample)*(qc|pool(ed)?|blank|qualitycontrol)[a-z]?\d*")
_NO_STUDY_GROUP = re.compile(
    r"none|invalid|other|unknown|undefined|unassigned|notapplicable|all|mix(ed|ture)?|quality"
    r"|ref(erence)?|std|standard|solvent|buffer|technical|ltr|sst|nist"
)
"""What sheets say in the place of a QC's or a blank's group."""


def types_of(samples: pd.DataFrame, file: str, reading: Reading, by_user: bool) -> list[str]:
    """Each injection's type. Vendors write Sample on every row, so a name outweighs that.

    Args:
        samples: What is known of the injections, with the groups as they were typed.
        file: For messages.
        reading: It gets the notes.
        by_user: Whether the user's own sheet has the types. It is believed.
    """
    nothing = pd.Series("", index=samples.index)
    stated = samples.get("type", nothing)
    groups = samples.get("group", nothing)
    grouped = _in_a_study_group(groups)
    marked_kinds = {words.injection_type(cell) for cell in stated}
    by_fact = _marks_in_facts(samples, bool(grouped.any()))
    types = []
    inferred = list[str]()
    doubted = []
    undecided = list[str]()
    for name, cell, group, fact in zip(samples.index, stated, groups, by_fact, strict=True):
        plain = words.key(cell) if words.key(cell) not in ("na", "nan", "null") else ""
        kind = words.injection_type(cell) or next((k for k in TYPES if plain in TYPES[k]), None)
        if kind is None:
            raise InputError(
                f"{file}: sample {name!r} has the type {cell!r}. Use sample, qc, blank or exclude. "
                "If that column holds groups, call it group."
            )
        if grouped[name]:
            # A pool may be a pond, or several animals, and QC in a column a province.
            marked = words.injection_type(re.sub("(?i)pool", "", name))
        else:
            marked = words.injection_type(group) or words.injection_type(name) or fact
        left_open = not plain or (kind == "sample" and not by_user and marked not in marked_kinds)
        if marked and left_open:
            kind = marked
            (undecided if grouped[name] else inferred).append(name)
        elif marked and kind == "sample":
            doubted.append(name)
        types.append(kind)
    if undecided:
        raise InputError(
            f"{file}: {listing(undecided)} are named like QCs or blanks, but are in the study "
            f"group {listing(groups[undecided].unique())}. Say what they are in a `type` column of "
            "the sample sheet: sample, qc or blank."
        )
    if validating := [n for n, cell in stated.items() if words.key(cell) == "validate"]:
        reading.notes.append(
            f"{listing(validating)} are typed as validate, and were set aside like calibrators."
        )
    if doubted:
        reading.warnings.append(
            f"{listing(doubted)} look like QCs or blanks by name or label, but are typed as "
            "samples, and were read so. To change that, correct their `type` in the sample sheet."
        )
    if inferred:
        reading.notes.append(
            f"Taken for a QC or blank by name or label: {counted(len(inferred), 'injection')} "
            f"({listing(inferred, 3)}). A `type` column in the sample sheet overrules that."
        )
    return types


def _in_a_study_group(groups: pd.Series) -> pd.Series:
    """Per injection: whether its label is one of several groups that could be compared."""

    def is_a_group(label: str) -> bool:
        placeholder = folded(label) in ABSENT or _NO_STUDY_GROUP.fullmatch(words.key(label))
        return not placeholder and not words.injection_type(label)

    grouped = groups.map(is_a_group).astype(bool)
    return grouped & (groups[grouped].nunique() > 1 and not groups[grouped].is_unique)


def _marks_in_facts(samples: pd.DataFrame, has_groups: bool) -> list[str | None]:
    """qc or blank, where another fact says just that of a minority, as a sample number may.

    Among a few repeated labels, such as provinces, QC is a mark only for a sample that lacks the
    group which the others have.
    """
    marks: list[str | None] = [None] * len(samples)
    for _, cells in samples.drop(columns=["type", "group"], errors="ignore").items():
        kinds = {
            cell: words.injection_type(cell)
            for cell in cells.dropna().unique()
            if _ONLY_A_MARK.fullmatch(words.key(cell))
        }
        marking = cells.isin(list(kinds))
        others = cells[~marking].dropna()
        a_covariate = 1 < others.nunique() <= len(others) / 2 and not has_groups
        if marking.mean() <= 0.5 and not a_covariate:
            marks = [mark or kinds.get(cell) for mark, cell in zip(marks, cells, strict=True)]
    return marks
