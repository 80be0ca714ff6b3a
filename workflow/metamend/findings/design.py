"""From a sample sheet and a formula to the matrix that every feature is regressed on."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd

from metamend.errors import ConfigError, NotEstimable, listing, unknown
from metamend.findings.formula import Formula, Variable, parse
from metamend.findings.matrix import model_matrix
from metamend.findings.subjects import subject_codes
from metamend.findings.traps import as_text, complete_rows, design_traps
from metamend.numerics import Array
from metamend.prepare.prepared import injection_types
from metamend.readers.baseline import likely_reference

LABELS = re.compile(
    r"(group|batch|specimen|subject|patient|participant|individual|donor|animal|mouse|pair|block"
    r"|subj|plate|site|family|litter|cage)([ _.]?(id|no|number))?|[ps]?id|.*[ _.]id",
    re.IGNORECASE,
)
"""Columns of these names hold labels, even where the labels are numbers."""
TECHNICAL = ("batch", "order")
_LOGS = {"log": np.log, "log2": np.log2, "log10": np.log10}


@dataclass(frozen=True)
class Contrast:
    """A difference to report. For two groups, also the units on either side."""

    name: str
    weights: Array
    """Over the coefficients of the first term."""
    level: Array | None = None
    reference: Array | None = None


@dataclass(frozen=True)
class Design:
    """The independent units of a study: its specimens, or else its study injections."""

    formula: str
    unit: pd.Series
    """For each injection that counts, its unit's row."""
    names: pd.Index
    matrix: Array
    """Units x coefficients, an intercept first."""
    technical: Array
    """Which of those are batch or order."""
    contrasts: list[Contrast]
    outcome: pd.Series
    """Each unit's value in the first term."""
    subject: Array | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    numbers: list[str] = field(default_factory=list)
    """The variables that were taken as numbers."""

    @property
    def tested(self) -> list[int]:
        """The columns of the first term."""
        return list(range(1, 1 + len(self.contrasts[0].weights)))

    @property
    def groups(self) -> Array | None:
        """Groups x units membership, if the first term is a column of labels."""
        if self.contrasts[0].level is None:
            return None
        return np.array(self.outcome.unique(), object)[:, None] == self.outcome.to_numpy(object)

    def average(self, table: pd.DataFrame) -> Array:
        """Units x columns: technical replicates count once."""
        rows = table.loc[self.unit.index]
        if len(rows) > len(self.names):
            rows = rows.groupby(self.unit.to_numpy()).mean()
        return np.ascontiguousarray(rows.to_numpy(dtype=float))

    def biology(self, injections: pd.Index) -> Array:
        """Injections x terms that a correction must leave alone; average for other injections."""
        terms = self.matrix[:, ~self.technical][:, 1:]
        rows = pd.DataFrame((terms - terms.mean(axis=0))[self.unit], self.unit.index)
        return rows.reindex(injections, fill_value=0.0).to_numpy()

    def spans(self, columns: Array) -> Array:
        """Say which of these units x terms columns the model already holds."""
        rest = columns - self.matrix @ np.linalg.lstsq(self.matrix, columns)[0]
        return np.abs(rest).max(axis=0) < 1e-6

    def allowing_for(self, fitted: pd.DataFrame) -> "Design":
        """The design with a correction's fitted terms, as far as the data can carry them.

        A term that would hide a contrast is left out, and half of the freedom is kept.
        """
        matrix = self.matrix
        room = (len(matrix) + matrix.shape[1]) // 2
        for column in self.average(fitted).T:
            wider = np.column_stack([matrix, column / (np.abs(column).max() or 1.0)])
            if wider.shape[1] <= room and np.linalg.matrix_rank(wider) == wider.shape[1]:
                matrix = wider
        return replace(
            self,
            matrix=matrix,
            technical=np.pad(
                self.technical, (0, matrix.shape[1] - len(self.technical)), constant_values=True
            ),
        )


def build_design(
    samples: pd.DataFrame,
    formula: str,
    reference: str | Mapping[str, str] | None = None,
    contrasts: str | Sequence[str] = "reference",
    first_levels: Mapping[str, str] | None = None,
) -> Design:
    """Check that a formula can be estimated on the study samples, and code it.

    Args:
        samples: A row per injection.
        formula: Its first term is the one that is tested.
        reference: The base level of the first term, or of any columns.
        contrasts: Each level against the `reference`, `all` pairs, or a list such as ["b vs c"].
        first_levels: The base levels of the columns that came as factors. Any other column's is
            the level whose name marks a baseline.
    """
    parsed = parse(formula)
    if not isinstance(reference, Mapping | None):
        reference = {parsed.columns[0]: reference}
    sheet = samples[injection_types(samples) == "sample"]
    return _build(sheet, parsed, reference or {}, contrasts, first_levels or {})


def _build(
    sheet: pd.DataFrame,
    formula: Formula,
    reference: Mapping[str, str],
    wanted: str | Sequence[str],
    first_levels: Mapping[str, str],
) -> Design:
    sheet, notes = complete_rows(sheet, formula)
    specimen = sheet.reindex(columns=["specimen"])["specimen"].astype(object)
    keys = [("injection", i) if pd.isna(s) else ("specimen", s) for i, s in specimen.items()]
    codes, found = pd.factorize(pd.Series(keys))
    unit = pd.Series(codes, sheet.index)
    names = pd.Index([name for _, name in found])
    variables = dict.fromkeys(variable for term in formula.terms for variable in term)
    for column in reference:
        if column not in {variable.column for variable in variables}:
            raise ConfigError(
                f"design: a reference is given for {column!r}, which {formula.text!r} does not use."
            )
    values = {variable: _values(sheet, variable, unit) for variable in variables}
    bases = {
        variable: _base(variable, column, reference, first_levels)
        for variable, column in values.items()
        if not pd.api.types.is_float_dtype(column)
    }
    coded = model_matrix(formula, values, bases, unit)
    matrix = coded.matrix
    owner = coded.term
    kept = _estimable(matrix, owner, formula)
    first = formula.terms[0]
    outcome = values[first[0]].groupby(codes).first()
    names_tested = [coded.labels[c] for c in np.flatnonzero(owner == 1)]
    contrasts = list(map(Contrast, names_tested, np.eye(len(names_tested))))
    if len(first) == 1 and not pd.api.types.is_float_dtype(outcome):
        contrasts = _between_levels(outcome, matrix[:, owner == 1], wanted)
    elif wanted != "reference":
        raise ConfigError("contrasts: the design's first term has no groups. Remove the setting.")
    technical = np.array([False, *(all(v.column in TECHNICAL for v in t) for t in formula.terms)])
    technical[1] = False
    units = sheet.groupby(codes).first()
    subject = None
    if formula.subject is not None:
        _values(sheet, Variable(formula.subject, "C"), unit)  # A specimen has one subject.
        subject, renumbered = subject_codes(units, formula)
        notes += renumbered
    numbers = [str(v) for v in variables if pd.api.types.is_float_dtype(values[v])]
    if numbers:
        notes.append(f"Taken as numbers: {listing(numbers)}. Write C(name) for labels.")
    by_unit = {variable: column.groupby(codes).first() for variable, column in values.items()}
    return Design(
        formula.text,
        unit,
        names,
        matrix[:, kept],
        technical[owner][kept],
        contrasts,
        outcome,
        subject,
        notes,
        design_traps(formula, by_unit, bases),
        numbers,
    )


def _between_levels(
    outcome: pd.Series, coded: Array, wanted: str | Sequence[str]
) -> list[Contrast]:
    """The contrasts between groups. `coded` has their columns, which are all 0 at the reference."""
    member = {level: (outcome == level).to_numpy() for level in sorted(outcome.unique())}
    row = {level: coded[units.argmax()] for level, units in member.items()}
    levels = sorted(member, key=lambda level: bool(row[level].any()))
    pairs = {f"{b} vs {a}": (b, a) for a, b in combinations(levels, 2)}
    if wanted in ("reference", "all"):
        chosen = list(pairs)[: len(levels) - 1 if wanted == "reference" else None]
    else:
        chosen = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
        pairs |= {f"{a} vs {b}": (a, b) for b, a in pairs.values()}
    for name in set(chosen) - set(pairs):
        raise ConfigError(f"contrasts: {unknown('contrast', name, [*pairs, 'all', 'reference'])}")
    sides = ((name, *pairs[name]) for name in chosen)
    return [Contrast(name, row[b] - row[a], member[b], member[a]) for name, b, a in sides]


def _values(sheet: pd.DataFrame, variable: Variable, unit: pd.Series) -> pd.Series:
    """A column as floats or as text, for every injection."""
    name = variable.column
    text = as_text(sheet[name])
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    numeric = np.isfinite(numbers)
    if variable.function in _LOGS:
        if not (usable := numeric & (numbers > 0)).all():
            raise ConfigError(
                f"design: {variable} needs numbers above 0; check {listing(sheet.index[~usable])}."
            )
        values = _LOGS[variable.function](numbers)
    elif variable.function or LABELS.fullmatch(name) or numeric.mean() < 0.5:
        values = text
    elif numeric.all():
        values = numbers
    else:
        raise ConfigError(
            f"design: {name!r} holds numbers, but {listing(text[~numeric].unique())} for "
            f"{listing(sheet.index[~numeric])}. Correct that, or write C({name}) if they are "
            "labels."
        )
    if name not in TECHNICAL and (differs := values.groupby(unit).transform("nunique") > 1).any():
        raise NotEstimable(
            f"{name!r} differs between injections of one specimen "
            f"({listing(sheet.index[differs])}). Correct the sample sheet."
        )
    return values


def _base(
    variable: Variable,
    labels: pd.Series,
    reference: Mapping[str, str],
    first_levels: Mapping[str, str],
) -> str:
    """The level that the others are compared with."""
    levels = sorted(labels.unique())
    if variable.column not in reference:
        first = first_levels.get(variable.column, "")
        return first if first in levels else likely_reference(levels)
    if (base := str(reference[variable.column])) not in levels:
        raise ConfigError(f"design: {variable}: {unknown('reference', base, levels)}")
    return base


def _estimable(matrix: Array, owner: Array, formula: Formula) -> Array:
    """The columns to keep. Covariates may overlap each other, but not the first term."""
    scaled = matrix / np.maximum(np.abs(matrix).max(axis=0), 1e-300)
    rank = np.linalg.matrix_rank
    tested = owner == 1
    name = [":".join(map(str, term)) for term in formula.terms]
    if rank(scaled) < rank(scaled[:, ~tested]) + tested.sum():
        culprits = [
            name[k - 1]
            for k in range(2, len(name) + 1)
            if rank(scaled[:, (owner <= 1) | (owner == k)])
            < rank(scaled[:, (owner == 0) | (owner == k)]) + tested.sum()
        ] or name[1:]
        raise NotEstimable(
            f"{name[0]} cannot be told from {' and '.join(culprits) or 'a constant'}, so "
            "its effect cannot be estimated. Remove that term; for visits of subjects who "
            "each belong to one group, write + (1 | subject)."
        )
    kept = np.zeros(len(owner), bool)
    basis = np.empty((len(matrix), 0))
    for c, column in enumerate(scaled.T):
        rest = column - basis @ (basis.T @ column)
        if (length := np.linalg.norm(rest)) > 1e-7:
            kept[c] = True
            basis = np.column_stack([basis, rest / length])
    if kept.sum() >= len(matrix):
        raise NotEstimable(
            f"{formula.text!r} has {kept.sum()} coefficients for {len(matrix)} samples, "
            "which leaves nothing to estimate the noise from. Use fewer terms."
        )
    return kept
