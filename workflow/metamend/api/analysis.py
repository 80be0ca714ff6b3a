"""The library's entry points after the imputation: correcting a table, and comparing its
samples."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from metamend.api.tables import study_of, with_failed, with_tidy_sheet
from metamend.correction.confounding import INSEPARABLE
from metamend.errors import ConfigError, InputError, MetamendWarning
from metamend.findings.annotations import annotated
from metamend.findings.correcting import correct_study
from metamend.findings.question import Question, study_differences
from metamend.findings.weights import weigh_study
from metamend.network.ion_mode import with_ion_mode
from metamend.network.ions import PPM, IonRules, study_families
from metamend.network.matches import mass_matches
from metamend.network.metabolic import from_mummichog
from metamend.prepare.delivered import with_measured_values
from metamend.readers.vocabulary import injection_type
from metamend.study import Study


def correct(
    frame: pd.DataFrame,
    samples: pd.DataFrame,
    method: str | Sequence[str] = "auto",
    *,
    design: str | None = None,
    features: pd.DataFrame | None = None,
    failed_injections: str | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Correct an injections x features table in natural logs for batch and drift.

    Args:
        frame: All injections, QCs too. Missing values are NaN, and stay so.
        samples: A row per injection, with any of `type`, `batch`, `order`, `specimen` and `group`.
        method: "auto", a name from docs/correction.md, or a list of names to choose from.
        design: A formula whose terms must be left alone. By default, the groups.
        features: A row per feature, with the names and `rt` (seconds) that standards need.
        failed_injections: "keep" fits the correction to injections that failed outright, too.
        seed: The source of all randomness.

    Returns:
        The corrected table. Its `attrs` hold the `method`, `why` it was chosen, the `comparison`
        of the candidates, the `confounding`, `notes`, and the `fitted` terms that `compare` reads.

    Example:
        >>> corrected = correct(np.log(study.intensities), study.samples)
    """
    study = study_of(frame, samples, features, failed_injections)
    _warn_of(study.reading.warnings)
    found = correct_study(study, method, design, seed)
    if (found.confounded_share or 0.0) >= INSEPARABLE:
        warnings.warn(found.confounding, MetamendWarning, stacklevel=2)
    result = found.apply(study.intensities)
    scores = found.comparison.astype(object)
    result.attrs = {"method": found.name, "why": found.why, "notes": found.notes}
    result.attrs["confounding"] = found.confounding
    result.attrs["comparison"] = scores.where(scores.notna(), None).to_dict("records")
    if found.fitted.size:
        terms = map(tuple, found.fitted.to_numpy().tolist())
        result.attrs["fitted"] = dict(zip(frame.index, terms, strict=True))
    return result


def compare(
    frame: pd.DataFrame | Study,
    samples: pd.DataFrame | None = None,
    design: str | None = None,
    *,
    reference: str | Mapping[str, str] | None = None,
    contrasts: str | Sequence[str] = "reference",
    min_fold_change: float = 1.0,
    correct: str | Sequence[str] = "auto",
    ion_mode: str = "auto",
    failed_injections: str | None = None,
    seed: int = 0,
    threads: int = 1,
) -> pd.DataFrame:
    """Test every feature for differences, with its missing values open.

    The defaults are the workflow's, and a Study gives its differences.csv.

    Args:
        frame: A Study, or a samples x features table in natural logs. QCs and blanks may be in it,
            if `samples` says so in a `type` column, or as their group.
        samples: A row per injection; a Study has its own. Injections that share a `specimen` count
            once.
        design: A formula over the sheet's columns, whose first term is tested. By default the
            group, with the batch and the subject where the study has them.
        reference: The level that the first term's others are compared with, or one per column.
            By default a factor's first level, or else the name that marks a baseline.
        contrasts: "reference", "all" for every pair of groups, or a list such as ["b vs c"].
        min_fold_change: Test for a change of more than this factor, such as 1.5.
        correct: A correction to apply after the missing values are modelled. Under "auto" the run's
            batches and trend are always fitted, and a finding must hold with and without a
            normalisation. A table that `correct` has changed is not corrected again.
        ion_mode: positive or negative, for the ion families of a Study. By default it is taken
            from the table.
        failed_injections: "keep" also tests the injections that failed outright.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.

    Returns:
        A row per feature and contrast; docs/findings.md describes the columns. Its `attrs` hold
        the `design`, `notes` and `warnings`. Each of those also raises a MetamendWarning.

    Raises:
        MetamendError: Also where the study leaves the answer in doubt. It names the setting.

    Example:
        >>> compare(read_table("table.csv", "samples.csv"))
        >>> compare(np.log(study.intensities), study.samples, "~ group + age")
    """
    if not min_fold_change >= 1:
        raise ConfigError(f"min_fold_change is {min_fold_change!r}; give a factor of at least 1.")
    ions = None
    earlier: dict[Any, Any] = {}
    if not isinstance(frame, Study):
        study = study_of(frame, samples, None, failed_injections)
        earlier = frame.attrs
        if "group" in study.samples and samples is not None and "type" not in samples:
            marks = study.samples["group"].map(lambda label: injection_type(str(label)))
            study.samples["type"] = study.samples["type"].mask(marks.notna(), marks)
    elif samples is None:
        study = with_ion_mode(with_failed(with_tidy_sheet(frame), failed_injections), ion_mode)
        ions = study_families(study, IonRules(ion_mode, study.reading.neutral_mass))
        study = with_measured_values(study)
    else:
        raise InputError("A Study has its own sheet. Change study.samples, or name `design=`.")
    corrected = earlier.get("method", "none") != "none" and "confounding" in earlier
    question = Question(
        design=design,
        reference=reference,
        contrasts=contrasts,
        min_fold_change=min_fold_change,
        correct="none" if corrected and correct == "auto" else correct,
        seed=seed,
    )
    question.models(study)  # A design that cannot work should say so before any long fit.
    correction = correct_study(study, question.correct, question.design, seed)
    fitted = earlier.get("fitted", {})
    if question.correct == "none" and study.samples.index.isin(list(fitted)).all():
        terms = pd.DataFrame.from_dict(fitted, orient="index").loc[study.samples.index]
        correction = replace(correction, fitted=terms)
    evidence = weigh_study(study, None if ions is None else ions["compound"], seed, threads)
    found = study_differences(study, evidence, correction, question)
    _warn_of(found.attrs["warnings"])
    if ions is None:
        found.attrs["notes"] = study.reading.notes + found.attrs["notes"]
        return found
    return annotated(found, study, correction, ions, mass_matches(ions, from_mummichog(), PPM))


def _warn_of(warned: list[str]) -> None:
    for text in warned:
        warnings.warn(text, MetamendWarning, stacklevel=3)
