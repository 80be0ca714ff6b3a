"""What the tests of one table did, as they did it. The methods paragraph is written from this."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.correction.run import Run
from metamend.findings.design import Design
from metamend.numerics import Array


@dataclass(frozen=True, kw_only=True)
class Model:
    """The model that the fold changes come from."""

    injections: int
    units: int
    """The injections of one specimen are one unit."""
    groups: dict[str, int]
    """The units of each group. There are none if the first term is no column of labels."""
    contrasts: list[str]
    numbers: list[str]
    """The formula's variables that were taken as numbers."""
    batches: list[str]
    levels: list[str]
    """Those that got a level of their own, where the formula gives them none."""
    trends: list[str]
    """Those within which a trend along the injection order was added."""
    further_terms: int
    """How many other terms were added, which the correction had fitted."""
    variances: dict[str, float]
    """Each group's relative variance, unless they share one."""
    subjects: int
    """How many subjects have a random effect."""

    @classmethod
    def of(cls, asked: Design, fitted: Design, run: Run, spread: Array | None) -> "Model":
        """Read it off the model matrix, to which terms are added only as far as there is room.

        Args:
            asked: The design as its formula has it.
            fitted: The same with all added terms.
            run: It has the batches and their trends.
            spread: Each unit's relative variance, if the groups differ in that.
        """
        terms = asked.average(pd.DataFrame(run.terms, run.sheet.index))
        names = np.array(run.batch_names, object)
        studied = terms[:, : len(names)].any(axis=0)

        def added(columns: Array) -> list[str]:
            if columns.size == 0 or asked.spans(columns).all():
                return []
            return list(names[studied & fitted.spans(columns)])

        before, after = (
            np.linalg.matrix_rank(np.hstack([design.matrix, terms])) for design in (asked, fitted)
        )
        groups = asked.outcome.astype(str)
        return cls(
            injections=len(asked.unit),
            units=len(asked.names),
            groups={} if asked.groups is None else groups.value_counts().sort_index().to_dict(),
            contrasts=[contrast.name for contrast in asked.contrasts],
            numbers=asked.numbers,
            batches=list(names[studied]),
            levels=added(terms[:, : len(names)]),
            trends=added(terms[:, len(names) :]),
            further_terms=int(after - before),
            variances={} if spread is None else dict(zip(groups, spread.tolist(), strict=True)),
            subjects=0 if asked.subject is None else len(np.unique(asked.subject)),
        )


@dataclass(frozen=True, kw_only=True)
class Tested:
    """It is stored in the differences' metadata, under `tested`."""

    correction: str
    """The correction of the values that the fold changes come from, or none."""
    with_pqn: bool
    """Whether those values were also normalised by their probabilistic quotient."""
    both_views: bool
    """Whether a p-value must hold both with that normalisation and without."""
    quotients: dict[str, float]
    """What it divides each tested injection by, if either is so."""
    model: Model

    @classmethod
    def restored(cls, fields: dict[str, Any]) -> "Tested":
        """The way back from `asdict`."""
        return replace(cls(**fields), model=Model(**fields["model"]))
