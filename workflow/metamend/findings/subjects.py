"""Several samples of one individual, which are not independent.

A subject is known by its column's title. Or it shows in the data: a column, or a part of the
samples' names, repeats within the groups or pairs them, and the samples that share it are alike.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from os.path import commonprefix

import numpy as np
import pandas as pd

from metamend.findings.formula import Formula, quoted
from metamend.findings.likeness import indicators, likeness
from metamend.findings.traps import as_text
from metamend.notes import note
from metamend.numerics import Array
from metamend.readers.vocabulary import key

SUBJECT = re.compile(
    r"(subject|subj|patient|participant|individual|person|volunteer|donor|animal|mouse|rat|pair)"
    r"(id|no|nr|number|code|name)?|pid"
)
MEASURE = re.compile(r"age(years?)?|bmi")
TRAIT = re.compile(
    rf"{MEASURE.pattern}|sex|gender|time(point)?|visit|week|dose|diet|stage|grade|tissue|organ"
    r"|genotype|strain|species|cell(line|type)|treatment|condition|diagnosis|ethnicity|smok.*"
)
"""The keys of titles that name an individual, a number that each has of its own, and any trait."""
FIELDS = ("group", "batch", "order", "type", "specimen")
NAME_STEM = "name_stem"
"""The design's word for the part of the samples' names that tells the subject."""
FEWEST_RENUMBERED = 3
FEWEST_PAIRED = 5
"""With fewer values than these, a label that every group has is a covariate, such as a diet."""

Candidate = tuple[str, pd.Series]
"""A column's title or NAME_STEM, and each unit's label there."""

_TOKEN = re.compile(r"\d+|[^\W\d_]+")


@dataclass(frozen=True)
class Subjects:
    """Whose sample each unit is."""

    column: str
    labels: pd.Series
    paired: bool
    """Whether the same subjects are in several groups."""
    repeated: bool
    """Whether a subject has several samples in one group."""

    @property
    def terms(self) -> str:
        """What they add to a formula."""
        name = quoted(self.column)
        terms = {f"C({name})": self.paired, f"(1 | {name})": self.repeated or not self.paired}
        return "".join(f" + {term}" for term, needed in terms.items() if needed)


def other_columns(units: pd.DataFrame) -> dict[str, pd.Series]:
    """As text, the columns that could be a subject or a batch under a title of their own."""
    return {
        str(title): _with_own_labels(cells)
        for title, cells in units.items()
        if title not in FIELDS
        and not _is_trait(title)
        and "`" not in str(title)
        and cells.dropna().duplicated().any()
    }


def _is_trait(title: object) -> bool:
    return bool(TRAIT.fullmatch(key(str(title).removesuffix(" (as read)"))))


def _with_own_labels(cells: pd.Series) -> pd.Series:
    """A unit without a label shares none."""
    own = [f"(none {number})" for number in range(len(cells))]
    return as_text(cells).where(cells.notna(), own)


def find_subjects(units: pd.DataFrame, group: pd.Series, x: Array, known: Array) -> Subjects | None:
    """The subjects, if any has several samples.

    Args:
        units: The sample sheet, with a row per specimen and its name as the index.
        group: Each one's group.
        x: Their `judged_values`.
        known: The design's matrix so far.
    """
    columns = other_columns(units)
    for title, labels in columns.items():
        # With one label for each group, the subjects are what the user compares.
        if SUBJECT.fullmatch(key(title)) and _cells(labels, group).nunique() > group.nunique():
            repeated = _repeats_in_several_groups(labels, group)
            paired = _crossed(labels, group) and (not repeated or _paired(x, known, labels, group))
            return Subjects(title, labels, paired, repeated)
    candidates = [*columns.items(), *((NAME_STEM, stem) for stem in _stems(units.index))]
    known = np.hstack([known, *map(indicators, _strata(units, group))])
    repeating = _distinct(candidates, lambda labels: _partition(labels, group))
    pairings = _distinct(candidates, lambda labels: _partition(labels, labels))
    return _by_likeness(repeating, group, x, known) or _pairing(pairings, group, x, known)


def _strata(units: pd.DataFrame, group: pd.Series) -> Iterator[pd.Series]:
    """Codes for each trait within each group. Samples of one tissue are alike, and no subject."""
    for title, cells in units.items():
        individual = MEASURE.fullmatch(key(str(title))) and cells.nunique() >= FEWEST_PAIRED
        if not _is_trait(title) or individual:
            continue
        labels = _with_own_labels(cells)
        if _crossed(labels, group) and labels.value_counts().median() > group.nunique():
            yield _cells(labels, group)


def _distinct(
    candidates: list[Candidate], partition: Callable[[pd.Series], bytes]
) -> list[Candidate]:
    """The first of the candidates that divide the units in each way."""
    first: dict[bytes, Candidate] = {}
    for title, labels in candidates:
        first.setdefault(partition(labels), (title, labels))
    return list(first.values())


def _pairing(
    candidates: list[Candidate], group: pd.Series, x: Array, known: Array
) -> Subjects | None:
    """A label that several groups have once each, and whose samples are alike."""
    for title, whole in candidates:
        if _cells(whole, group).is_unique:
            labels = whole.groupby(group).transform(_without_shared_ends)
            enough = labels.nunique() >= FEWEST_PAIRED and _crossed(labels, group)
            if enough and likeness(x, known, labels).alike:
                return Subjects(title, labels, paired=True, repeated=False)
    return None


def _by_likeness(
    candidates: list[Candidate], group: pd.Series, x: Array, known: Array
) -> Subjects | None:
    """The candidate whose samples are most alike, or a coarser one whose subjects are alike too."""
    candidates = [(title, labels) for title, labels in candidates if _divides(labels, group)]
    best = None
    highest = 0.0
    for title, whole in candidates:
        labels = whole.groupby(group).transform(_without_shared_ends)
        cells = _cells(labels, group)
        crossed = _crossed(labels, group)
        allowed = np.hstack([known, indicators(labels)]) if crossed else known
        found = likeness(x, allowed, cells)
        if not found.alike or found.correlation <= highest:
            continue
        paired = crossed and _paired(x, known, labels, group)
        if crossed and labels.nunique() < (FEWEST_PAIRED if paired else FEWEST_RENUMBERED):
            continue
        best = Subjects(title, labels if paired else cells.astype(str), paired, repeated=True)
        highest = found.correlation
    if best is None:
        return None
    # Injections may repeat a visit, and visits a person. Only the people are independent.
    cells = _cells(best.labels, group)
    wider = [
        (title, labels.groupby(cells).first())
        for title, labels in candidates
        if labels.groupby(cells).nunique().max() == 1
    ]
    coarser = _by_likeness(wider, group.groupby(cells).first(), *_means(cells, x, known))
    if coarser is None:
        return best
    return Subjects(coarser.column, cells.map(coarser.labels), coarser.paired, repeated=True)


def _cells(labels: pd.Series, group: pd.Series) -> pd.Series:
    """Codes from 0 for each label within each group."""
    pairs = pd.factorize(labels)[0] * len(labels) + pd.factorize(group)[0]
    return pd.Series(pd.factorize(pairs)[0], labels.index)


def _partition(labels: pd.Series, group: pd.Series) -> bytes:
    """A key that is the same for all labels that divide the groups alike."""
    return _cells(labels, group).to_numpy().tobytes()


def _divides(labels: pd.Series, group: pd.Series) -> bool:
    """Whether several groups hold several labels, and several labels several units."""
    cells = _cells(labels, group)
    divided = cells.groupby(group).nunique() > 1
    return bool(divided.sum() > 1 and (cells.value_counts() > 1).sum() > 1)


def _means(cells: pd.Series, *tables: Array) -> Iterator[Array]:
    return (pd.DataFrame(table).groupby(cells.to_numpy()).mean().to_numpy() for table in tables)


def _crossed(labels: pd.Series, group: pd.Series) -> bool:
    """Whether most units share their label with another group."""
    return bool((group.groupby(labels).transform("nunique") > 1).mean() > 0.5)


def _paired(x: Array, known: Array, labels: pd.Series, group: pd.Series) -> bool:
    """Whether a label is the same individual in each group, and was not just used again."""
    cells = _cells(labels, group)
    values, terms = _means(cells, x, known)
    return likeness(values, terms, labels.groupby(cells).first()).alike


def _repeats_in_several_groups(labels: pd.Series, group: pd.Series) -> bool:
    repeated_in = (pd.crosstab(labels, group) > 1).sum(axis=1)
    return bool((repeated_in > 1).sum() > 1)


def _stems(names: pd.Index) -> Iterator[pd.Series]:
    """Every run of the names' words and numbers, counted from the start and from the end."""
    tokens = [_TOKEN.findall(str(name)) for name in names]
    longest = max(map(len, tokens))
    for start in range(longest):
        for end in range(start + 1, longest + 1):
            yield pd.Series([" ".join(own[start:end]) for own in tokens], names)
            yield pd.Series([" ".join(own[-end : -start or None]) for own in tokens], names)
        yield pd.Series([" ".join(own[: -start - 1] or own) for own in tokens], names)


def _without_shared_ends(labels: pd.Series) -> pd.Series:
    """One group's labels without what they all start or end with: day1 for treated_day1."""
    tokens = [re.findall(rf"{_TOKEN.pattern}|.", label) for label in labels]
    start = len(commonprefix(tokens))
    end = len(commonprefix([own[start:][::-1] for own in tokens]))
    return pd.Series(["".join(own[start : len(own) - end]) for own in tokens], labels.index)


def subject_codes(units: pd.DataFrame, formula: Formula) -> tuple[Array, list[str]]:
    """Each unit's code under (1 | subject), and a note if that is one for each group.

    A label that is in several groups, once in each, is a pairing. With several samples in each it
    may be one individual or several. Taking it as several is right in one case and cautious in the
    other.
    """
    labels = as_text(units[formula.subject])
    column = "group" if "group" in units else formula.terms[0][0].column
    group = as_text(units[column])
    if not _repeats_in_several_groups(labels, group):
        return pd.factorize(labels)[0], []
    notes: list[str] = [note("subjects_renumbered", column=formula.subject, group=column)]
    return _cells(labels, group).to_numpy(), [] if formula.subject in formula.columns else notes
