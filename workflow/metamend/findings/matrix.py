"""Code the terms of a design as columns of numbers, with formulaic."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, product

import formulaic
import numpy as np
import pandas as pd

from metamend.errors import ConfigError, NotEstimable
from metamend.findings.formula import Formula, Variable
from metamend.numerics import Array


@dataclass(frozen=True)
class ModelMatrix:
    """An intercept, and then the columns of each term in the order written."""

    matrix: Array
    """Units x columns."""
    term: Array
    """Each column's term, counted from 1; 0 for the intercept."""
    labels: list[str]
    """What each column's coefficient means, such as "case vs control"."""


def model_matrix(
    formula: Formula,
    values: Mapping[Variable, pd.Series],
    bases: Mapping[Variable, str],
    unit: pd.Series,
) -> ModelMatrix:
    """Give labels treatment coding, centre numbers, and average the injections of each unit.

    Args:
        formula: The design.
        values: Each variable's value in each injection.
        bases: The reference level of each variable that holds labels.
        unit: Each injection's unit.
    """
    # formulaic evaluates names, so it sees only these, and none of the user's.
    names = {variable: f"v{number}" for number, variable in enumerate(values)}
    frame = pd.DataFrame(index=unit.index)
    meanings = {}
    for variable, column in values.items():
        if column.nunique() < 2:
            raise NotEstimable(
                f"{variable} is the same in every sample. Remove it from the design."
            )
        if variable in bases:
            others = sorted(set(column) - {bases[variable]})
            codes = pd.Index([bases[variable], *others]).get_indexer(column)
            frame[names[variable]] = pd.Categorical(codes)
            meanings[variable] = [f"{level} vs {bases[variable]}" for level in others]
        else:
            frame[names[variable]] = column - column.groupby(unit).mean().mean()
            meanings[variable] = [f"per unit of {variable}"]
    _check_main_effects(formula)

    # In formulaic the first factor of an interaction changes fastest, and in `product` the last.
    texts = [":".join(names[variable] for variable in reversed(term)) for term in formula.terms]
    coded = formulaic.model_matrix(" + ".join(texts), frame, context={}, na_action="raise")
    columns_of = {
        frozenset(map(str, term.factors)): columns
        for term, columns in coded.model_spec.term_indices.items()
    }
    places = [columns_of[frozenset(text.split(":"))] for text in ("1", *texts)]
    by_unit = pd.DataFrame(np.asarray(coded, float)).groupby(unit.to_numpy()).mean()
    labels = [
        " : ".join(choice)
        for term in formula.terms
        for choice in product(*(meanings[variable] for variable in term))
    ]
    return ModelMatrix(
        np.ascontiguousarray(by_unit.to_numpy()[:, np.concatenate(places)]),
        np.repeat(np.arange(len(places)), list(map(len, places))),
        ["", *labels],
    )


def _check_main_effects(formula: Formula) -> None:
    """Refuse an interaction without its parts, whose coefficients would mean something else."""
    present = {frozenset(term) for term in formula.terms}
    for term in formula.terms:
        for part in combinations(term, len(term) - 1) if len(term) > 1 else ():
            if frozenset(part) not in present:
                raise ConfigError(
                    f"design: {':'.join(map(str, term))} needs {':'.join(map(str, part))} as a "
                    "term too. Add it."
                )
