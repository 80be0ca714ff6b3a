"""From a study, its missing values' evidence and its correction to the table of differences.

The workflow and `metamend.compare` both come through here.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from metamend.correction import normalises, without_normalising
from metamend.correction.chain import fit_chain
from metamend.correction.normalise import FEWEST_FEATURES, sparing_pqn
from metamend.correction.run import Factors
from metamend.correction.stored import Correction
from metamend.errors import Withheld, counted
from metamend.findings.correcting import run_of
from metamend.findings.default_design import default_design, ignored_subjects
from metamend.findings.design import Design, build_design
from metamend.findings.differences import TWO_PART, Fit, differences
from metamend.findings.guards import (
    HIT,
    dilution_columns,
    ignored_run,
    moving_standards,
    uneven_missing,
)
from metamend.findings.lacking import absence, plainly_lacking, too_few_to_tell, with_absence
from metamend.findings.record import Model, Tested
from metamend.findings.weights import WeightedValues, sparse_features
from metamend.notes import about_table, note
from metamend.numerics import Array, single_blas
from metamend.numerics.significance import adjusted
from metamend.readers.failures import FAILED, failure_note
from metamend.study import Study

VIEWS = ("p_if_unnormalised", "p_if_normalised")


@dataclass(frozen=True, kw_only=True)
class Question:
    """What is asked of a study. The fields are the config's keys, with its defaults."""

    design: str | None = None
    reference: str | Mapping[str, str] | None = None
    contrasts: str | Sequence[str] = "reference"
    min_fold_change: float = 1.0
    correct: str | Sequence[str] = "auto"
    drop_flagged: bool = False
    seed: int = 0

    @property
    def open_choice(self) -> bool:
        """Whether the user has left the correction to us, so that no finding may rest on it."""
        return "auto" in ([self.correct] if isinstance(self.correct, str) else self.correct)

    def models(self, study: Study) -> dict[str, Design]:
        """The design on each table of the study, which has batches of its own.

        Raises:
            NotApplicable: There is nothing to compare.
            Withheld: The study leaves the answer in doubt.
        """
        asked = (self.reference, self.contrasts, study.reading.first_levels)
        default = default_design(study) if self.design is None else None
        models = {}
        for name, part in study.parts().items():
            if default is None:
                model = build_design(part.samples, str(self.design), *asked)
                warnings = model.warnings + ignored_subjects(part, model)
                models[name] = replace(model, warnings=warnings)
            else:
                models[name] = default.build(part.samples, *asked)
        if study.reading.scale_guessed:
            raise Withheld(
                "The values look logged, and every fold change depends on the base. Set `scale` to "
                "log, log2 or log10, or to linear if they are not logged."
            )
        return models


def study_differences(
    study: Study, evidence: WeightedValues, correction: Correction, question: Question
) -> pd.DataFrame:
    """Test every feature of a study `with_measured_values`, each table under its own correction.

    Returns:
        A row per feature and contrast; docs/findings.md describes the columns. Its `attrs` hold the
        `design`, `notes`, `warnings`, and for each table what was `tested`.
    """
    models = question.models(study)
    design = max(models.values(), key=lambda model: model.matrix.shape[1])
    parts = study.parts()
    tables = []
    tested = {}
    notes = list(dict.fromkeys(text for model in models.values() for text in model.notes))
    warnings = list(dict.fromkeys(text for model in models.values() for text in model.warnings))
    if len(failed := study.samples.index[study.samples["type"] == FAILED]):
        warnings.insert(0, failure_note(failed))
    by_unit = {
        name: evidence.like(parts[name].intensities.loc[model.unit.index]).by_unit(model)
        for name, model in models.items()
    }
    del evidence  # Five tables of all injections, which the tests do not need.
    for name, part in parts.items():
        own = correction.parts.get(name, correction)
        with single_blas():
            found, cautions, record = _table(part, by_unit.pop(name), own, models[name], question)
        tables.append(found)
        tested[name] = asdict(record)
        warnings += [about_table(name, words) if len(parts) > 1 else words for words in cautions]
    found = pd.concat(tables, ignore_index=True)
    quality = correction.quality
    standards = quality.index[quality["internal_standard"] != ""]
    warnings += moving_standards(_with_q_values(found, question), standards)
    if question.drop_flagged:
        flagged = quality.index[quality["flags"] != ""]
        found = found[~found["feature"].isin(flagged)].reset_index(drop=True)
        notes.append(
            f"{counted(len(flagged), 'flagged feature')} were dropped, as the config asks."
        )
    found = _with_q_values(found, question)
    if len(design.tested) == 1:
        found = found.drop(columns=["p_overall", "q_overall"])
    if sparse := found.loc[
        (found["test"] == TWO_PART) & found["p_value"].notna(), "feature"
    ].nunique():
        notes.append(note("two_part", features=counted(sparse, "feature")))
    opposed = found.loc[found["rarer_but_higher"] & (found["q_value"] < HIT), "feature"].unique()
    if len(opposed):
        warnings.append(note("rarer_but_higher", features=list(map(str, opposed))))
    notes += _resting(found, question)
    if question.open_choice:
        notes += dilution_columns(study.samples.loc[design.unit.index])
    found.attrs.update(design=design.formula, notes=notes, warnings=warnings, tested=tested)
    return found


def _table(
    study: Study,
    evidence: WeightedValues,
    correction: Correction,
    design: Design,
    question: Question,
) -> tuple[pd.DataFrame, list[str], Tested]:
    """One table's tests, with and without a normalisation; their warnings, and their record.

    No table can tell a group that was loaded higher from one in which most features rose. A
    normalisation removes both, and then invents the opposite change in the rest.
    `evidence` has a row per unit of the design.
    """
    logs = study.logs
    run = run_of(study, question.design, question.seed)
    observed = design.average(logs)
    detected = ~np.isnan(observed)
    if len(study.rescued):
        detected = design.average(logs.notna() & ~study.rescued) > 0
    terms = pd.DataFrame(run.terms, logs.index)
    absent = absence(observed, design)
    sparse = sparse_features(logs, study.samples) & ~plainly_lacking(observed, absent, design)
    evidence = with_absence(evidence, observed, absent)
    warnings = uneven_missing(observed, design)
    if len(on_off := logs.columns[too_few_to_tell(observed, absent, design)]):
        warnings.append(note("on_off", features=list(map(str, on_off))))
    asked = design
    if question.open_choice:
        design = design.allowing_for(terms)
    else:
        warnings += ignored_run(design.allowing_for(correction.fitted), terms)

    def by_unit(cells: Array) -> Array:
        rows = np.broadcast_to(cells, (len(logs), cells.shape[1]))
        return design.average(pd.DataFrame(rows, logs.index, copy=False))

    def under(factors: Factors, dilution: Array | None = None) -> Fit:
        return differences(
            by_unit(factors.apply(x)),
            detected,
            evidence.corrected(by_unit(factors.gain), by_unit(factors.offset)),
            design.allowing_for(pd.DataFrame(factors.fitted, logs.index)),
            sparse,
            pd.DataFrame(dilution, logs.index),
            question.min_fold_change,
        )

    x = logs.to_numpy()
    normalised = normalises(correction.name)
    stored = Factors(
        correction.offset.to_numpy(), correction.gain.to_numpy(), correction.fitted.to_numpy()
    )
    factors = stored
    if normalised:
        factors = fit_chain(without_normalising(correction.name), x, run.quietly())
    plain = under(factors)
    scaled = plain
    quotients = {}
    as_named = normalised and not question.open_choice
    can_normalise = not as_named and x.shape[1] >= FEWEST_FEATURES
    if as_named:
        scaled = under(stored, (stored.offset - factors.offset).mean(axis=1))
    elif can_normalise:
        pqn = sparing_pqn(factors.apply(x), run)
        scaled = under(factors.then(pqn), pqn.offset)
        if question.open_choice:
            divisors = pd.Series(np.exp(-pqn.offset[:, 0]), logs.index)[design.unit.index]
            quotients = divisors.rename(index=str).to_dict()
    shown = scaled if normalised else plain
    record = Tested(
        correction=correction.name if as_named else without_normalising(correction.name),
        with_pqn=normalised and can_normalise,
        both_views=question.open_choice and can_normalise,
        quotients=quotients,
        model=Model.of(asked, shown.design, run, shown.spread),
    )
    found = _under_both(shown.table, plain.table, scaled.table, record.both_views)
    return found, warnings, record


def _under_both(
    shown: pd.DataFrame, plain: pd.DataFrame, scaled: pd.DataFrame, must_hold: bool
) -> pd.DataFrame:
    """One of the two views with the p-values of both; if it `must_hold`, as weak as the weaker."""
    found = shown.copy()
    if must_hold:
        agree = plain["log2_fold_change"] * scaled["log2_fold_change"] >= 0
        larger = np.maximum(plain["p_value"], scaled["p_value"])
        found["p_value"] = larger.where(agree | larger.isna(), 1.0)
        for column, wider in (
            ("lower", np.minimum),
            ("upper", np.maximum),
            ("p_overall", np.maximum),
        ):
            found[column] = wider(plain[column], scaled[column])
    views = dict(zip(VIEWS, (plain["p_value"], scaled["p_value"]), strict=True))
    return found.assign(**views)


def _q_values(found: pd.DataFrame, column: str) -> pd.Series:
    return found.groupby("contrast")[column].transform(lambda p: adjusted(p.to_numpy()))


def _with_q_values(found: pd.DataFrame, question: Question) -> pd.DataFrame:
    q = partial(_q_values, found)

    with_both = (found[list(VIEWS)] < HIT).all(axis=1)
    q_value = q("p_value")
    if question.open_choice:
        resting = ((q(VIEWS[0]) < HIT) | (q(VIEWS[1]) < HIT)) & ~(q_value < HIT)
    else:
        resting = (q_value < HIT) & ~with_both
    return found.assign(q_value=q_value, q_overall=q("p_overall"), rests_on_normalisation=resting)


def _resting(found: pd.DataFrame, question: Question) -> list[str]:
    """A note on the features that are significant only with a normalisation, or only without."""
    resting = found["rests_on_normalisation"]
    if question.open_choice:
        resting = resting & ~found["feature"].isin(found.loc[found["q_value"] < HIT, "feature"])
    if not resting.any():
        return []
    without, with_it = (
        found.loc[resting & (shown < HIT), "feature"].nunique()
        for shown in (_q_values(found, v) if question.open_choice else found[v] for v in VIEWS)
    )
    counts = {"without": counted(without, "feature"), "with_it": with_it}
    if question.open_choice:
        return [note("undecided", **counts)]
    return [note("rest_on_normalisation", **counts)]
