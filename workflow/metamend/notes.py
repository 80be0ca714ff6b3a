"""A note is text that also has a kind, a severity and its facts. Each kind is worded here alone.

Code that must treat a note specially asks for its kind, and never reads its words.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from metamend.errors import named_count

Severity = Literal["warning", "note", "hint"]
"""A warning stands on the report's first screen. A hint is for whoever can edit the config."""
Topic = Literal["reading", "missing", "imputing", "correction", "tests"]
"""The section of the report in which a note stands."""


@dataclass(frozen=True)
class Kind:
    """The wording has the note's facts in braces."""

    severity: Severity
    topic: Topic
    wording: str


KINDS = {
    "excluded": Kind("warning", "reading", "Left out of every analysis, as asked: {injections}."),
    "failed_injections": Kind(
        "warning",
        "reading",
        "Failed, with far fewer peaks or far less signal than the others, and so left out of every "
        "fit, average and test: {injections}. Set `failed_injections` to keep to bring them back.",
    ),
    "failed_rows": Kind(
        "warning",
        "imputing",
        "Failed, with far fewer peaks or far less signal than the others: {injections}. The others "
        "were imputed without them, and their own values are guesses, so leave them out of your "
        "analysis. Set `failed_injections` to keep to fit all rows together.",
    ),
    "prefilled": Kind(
        "warning",
        "reading",
        "The table was imputed before its export: many features repeat one value and no other. "
        "Those {values:,} values were taken as missing. Set `prefilled` to keep to leave them in.",
    ),
    "empty_samples": Kind(
        "warning", "reading", "Left out for lack of a value in any kept feature: {samples}."
    ),
    "fallback": Kind("note", "imputing", "{values} {what}."),
    "censored_share": Kind(
        "note", "missing", "mend takes about {share:.0%} of the missing values as left-censored."
    ),
    "noise_floor": Kind(
        "note",
        "missing",
        "The faint features lack more values, so mend allows for peaks that dropped towards the "
        "noise floor.",
    ),
    "absent": Kind(
        "note",
        "missing",
        "mend takes as absent from a set of samples, and imputes under the lowest observed value: "
        "{features}.",
    ),
    "rare": Kind(
        "note",
        "missing",
        "mend takes as rare compounds, such as drugs, and imputes under the lowest observed value: "
        "{features}.",
    ),
    "absent_from_group": Kind(
        "note",
        "missing",
        "Missing from a whole group, beyond chance: {features}. They are taken as absent there, "
        "and their imputed values were lowered.",
    ),
    "absent_or_batch": Kind(
        "warning",
        "missing",
        "Missing from a whole group that is also a batch of its own: {features}. They are taken "
        "as absent from the group, but the batch may have lost the peak.",
    ),
    "on_off": Kind(
        "warning",
        "tests",
        "Bright in every sample of one group, and missing from all of another: {features}. They "
        "may be absent there, but groups this small cannot show it beyond chance. Their imputed "
        "values may be too high, and a test may miss them.",
    ),
    "rarer_but_higher": Kind(
        "warning",
        "tests",
        "Detected less often in one group, but higher there where detected: {features}. The groups "
        "differ, but no single fold change describes how. Look at the values.",
    ),
    "over_limit": Kind(
        "note",
        "imputing",
        "Of the {stated:,} missing values that are known to lie under a detection limit, the "
        "method put {over:,} over it. They were set to that limit.",
    ),
    "truth": Kind(
        "note",
        "reading",
        "A true value is known for {known:,} of the {missing:,} missing values of the study "
        "samples. The filter dropped {dropped:,} of those.",
    ),
    "lost_peaks": Kind(
        "note",
        "missing",
        "Missing from a set of samples in which related features stand at their usual level, and "
        "so imputed by mend as lost peaks: {features}. If these compounds are truly absent there, "
        "the imputed values are too high.",
    ),
    "lost_batch": Kind(
        "warning",
        "missing",
        "Missing from nearly all of a batch: {features}. The table cannot tell a peak that the "
        "batch lost from a compound that it lacks. mend imputes {high} of them as lost peaks, at "
        "the usual level.",
    ),
    "cannot_judge": Kind(
        "hint",
        "correction",
        "Judging a correction takes {injections} QC injections, or as many repeated ones. To "
        "correct anyway, name a correction under `correct`.",
    ),
    "batch_of_one": Kind(
        "warning",
        "correction",
        "A batch holds a single study sample ({samples}). ComBat cannot tell that sample's biology "
        "from its batch. It took out what all features share, and some of the rest.",
    ),
    "unsteady_standards": Kind(
        "note",
        "correction",
        "Named like an internal standard, but varying as much as a metabolite, and so not taken "
        "for one: {features}. To use such a feature, list it under `internal_standards`.",
    ),
    "unknown_ion_mode": Kind(
        "note",
        "reading",
        "Neither the table nor its masses show the ion mode, so no neutral mass is given unless "
        "the table states the adduct. Edges were sought as for positive ions. Set `ion_mode`.",
    ),
    "unknown_base": Kind(
        "note",
        "correction",
        "The QCs' spread and the blanks' share are not given, since they depend on the base of the "
        "logs. Set `scale` to get them, with their flags.",
    ),
    "subjects": Kind(
        "note",
        "tests",
        "Samples that share {column} were taken to come from one subject, and not as independent. "
        "A `design` of your own overrules that.",
    ),
    "hidden_batch": Kind(
        "note",
        "tests",
        "The column {column} shifts most features and is uneven over the groups, so the tests "
        "allow for it as for a batch. A `design` of your own overrules that.",
    ),
    "repeated_subjects": Kind(
        "warning",
        "tests",
        "Your `design` takes the samples as independent, but those that share {column} seem to "
        "come from one subject. That can give false results. Add + (1 | subject) with that "
        "column's name, or leave `design` out.",
    ),
    "subjects_renumbered": Kind(
        "note",
        "tests",
        "The values of {column} recur in each {group}, each time for several samples, so they "
        "were taken as different individuals in each. If the same individuals are in every "
        "{group}, add + C({column}) to the `design`.",
    ),
    "two_part": Kind(
        "note",
        "tests",
        "Missing from over half of the samples, and so tested on detections and observed values "
        "alone, by a two-part test: {features}. Their fold changes assume a detection limit. For a "
        "drug or another compound that most samples lack, read the numbers detected instead.",
    ),
    "undecided": Kind(
        "note",
        "tests",
        "{without} would be significant only without a normalisation for sample dilution, and "
        "{with_it:,} only with one. They are not counted. Name a normalisation, or none, under "
        "`correct` to decide.",
    ),
    "rest_on_normalisation": Kind(
        "note",
        "tests",
        "{without} would differ only without a normalisation for sample dilution, and {with_it:,} "
        "only with one. They are counted, and marked in rests_on_normalisation.",
    ),
    "dilution_column": Kind(
        "note",
        "tests",
        "The sample sheet has {column}, which may measure sample dilution. To divide by it, set "
        "`correct` to per:{column}.",
    ),
}


class Note(str):
    """It prints, compares and is stored as its text."""

    kind: str
    facts: dict[str, Any]

    @property
    def severity(self) -> Severity:
        """That of its kind."""
        return KINDS[self.kind].severity

    @property
    def topic(self) -> Topic:
        """That of its kind."""
        return KINDS[self.kind].topic


def note(kind: str, **facts: Any) -> Note:
    """A note in the wording of its kind. A fact is a number, text, or a list of features' names."""
    words = {k: named_count(v, "feature") if isinstance(v, list) else v for k, v in facts.items()}
    return _note(KINDS[kind].wording.format(**words), kind, facts)


def with_names(text: str, names: Mapping[str, str]) -> str:
    """The note with these names in the place of the features' ids."""
    if not isinstance(text, Note) or not isinstance(ids := text.facts.get("features"), list):
        return text
    return note(text.kind, **text.facts | {"features": [names.get(one, one) for one in ids]})


def _note(text: str, kind: str, facts: dict[str, Any]) -> Note:
    made = Note(text)
    made.kind = kind
    made.facts = facts
    return made


def about_table(table: str, text: str) -> str:
    """A note on one of several tables."""
    named = f"{table}: {text}"
    return _note(named, text.kind, text.facts) if isinstance(text, Note) else named


def kind_of(text: str) -> str | None:
    """None for plain text."""
    return text.kind if isinstance(text, Note) else None


def notes_in(data: Any) -> Iterable[Note]:
    """Every note in nested lists and mappings."""
    if isinstance(data, Note):
        yield data
    elif isinstance(data, dict | list | tuple):
        for item in data.values() if isinstance(data, dict) else data:
            yield from notes_in(item)


def with_kinds(data: Any, known: dict[str, Any]) -> Any:
    """JSON data, in which each text that is `known` with its kind and facts is a note again."""
    if isinstance(data, dict):
        return {key: with_kinds(item, known) for key, item in data.items()}
    if isinstance(data, list):
        return [with_kinds(item, known) for item in data]
    if isinstance(data, str) and data in known and known[data]["kind"] in KINDS:
        return _note(data, **known[data])
    return data
