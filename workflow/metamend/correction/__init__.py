"""The registry of corrections. It loads none until one is run.

A correction's name is one or more of these steps joined by "+", as in combat+pqn.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from metamend.errors import ConfigError, unknown

BY_COLUMN = "per:"
"""per:creatinine divides each injection by that column of the sample sheet, and per:CA-d4 by that
feature. Several are joined by semicolons."""
ALL_STANDARDS = "standards"
NEAREST_STANDARD = "nearest_standard"


@dataclass(frozen=True)
class Step:
    """Where a step lives, and how to name it in a paper."""

    target: str
    summary: str
    citation: str = ""
    normalises: bool = False
    """Whether it scales whole injections, and so can remove a change that most features share."""
    sees_design: bool = False
    """Whether it is fitted with the design's terms, so as to leave their effects in the data."""


STEPS = {
    "none": Step(target="normalise:none", summary="no correction"),
    "batch_median": Step(
        target="batch_median:batch_median",
        summary="centring each batch on its median",
        sees_design=True,
    ),
    "combat": Step(
        target="combat:combat", summary="ComBat", citation="johnson2007", sees_design=True
    ),
    "qc_spline": Step(
        target="qc_spline:qc_spline",
        summary="a robust spline through the QCs",
        citation="kirwan2013",
    ),
    "sample_drift": Step(
        target="mixed:sample_drift",
        summary="a drift curve fitted to the study samples",
        sees_design=True,
    ),
    "mixed": Step(
        target="mixed:mixed",
        summary="a mixed model of batch and drift on QCs and samples together",
        sees_design=True,
    ),
    "serrf": Step(
        target="serrf:serrf",
        summary="SERRF, random forests trained on the QCs",
        citation="fan2019",
        normalises=True,
    ),
    "ruv": Step(
        target="ruv:ruv",
        summary="RUV-III, which removes the variation seen among QCs and replicates",
        citation="molania2019",
        normalises=True,
        sees_design=True,
    ),
    "pqn": Step(
        target="normalise:pqn",
        summary="probabilistic quotient normalisation",
        citation="dieterle2006",
        normalises=True,
    ),
    "median": Step(
        target="normalise:median", summary="scaling each injection to its median", normalises=True
    ),
}
CANDIDATES = (
    *("ruv+mixed", "mixed+ruv", "ruv+mixed+pqn", "mixed+pqn", "combat+pqn", "batch_median+pqn"),
    *("ruv", "mixed", "combat", "batch_median", "pqn", "qc_spline+pqn", "sample_drift+pqn"),
    *("qc_spline", "sample_drift", "serrf", "none"),
)
"""What `auto` chooses from, by their record in benchmarks/drift.py. Of equals, the first."""


def steps_of(name: str) -> list[str]:
    """The steps of a correction, or an error that lists them."""
    head, marked, column = name.partition(BY_COLUMN)
    steps = [step.strip() for step in head.split("+") if step.strip() or not marked]
    for step in steps:
        if step not in STEPS:
            choices = [*STEPS, "auto", f"{BY_COLUMN}COLUMN"]
            raise ConfigError(f"correct: {unknown('correction', step, choices)}")
    return [*steps, marked + column] if marked else steps


def normalises(name: str) -> bool:
    """Whether any step of a correction scales whole injections."""
    return any(step not in STEPS or STEPS[step].normalises for step in steps_of(name))


def without_normalising(name: str) -> str:
    """The same correction without those steps."""
    return "+".join(step for step in steps_of(name) if not normalises(step)) or "none"


def _divisor(step: str) -> str:
    words = {
        ALL_STANDARDS: "the internal standards",
        NEAREST_STANDARD: "the internal standard that is nearest in retention time",
    }
    return words.get(name := step.removeprefix(BY_COLUMN), name)


def describe(name: str) -> str:
    """A correction in words."""
    return ", then ".join(
        STEPS[step].summary if step in STEPS else f"division by {_divisor(step)}"
        for step in steps_of(name)
    )


def candidates_of(method: str | Sequence[str]) -> list[str]:
    """The corrections that a `correct` setting names, once each is known to exist."""
    names = [method] if isinstance(method, str) else list(method)
    names = [each for name in names for each in (CANDIDATES if name == "auto" else [name])]
    for name in names:
        steps_of(name)
    return list(dict.fromkeys(names))
