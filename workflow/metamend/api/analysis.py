"""The library's entry points after the filling: correcting a table, and comparing its samples."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from metamend.api.tables import numeric_values
from metamend.correction.choose import Choice, choose
from metamend.correction.confounding import confounding
from metamend.correction.quality import internal_standards
from metamend.correction.run import Run, describe_run
from metamend.errors import InputError, MetamendWarning, listing
from metamend.findings.design import build_design
from metamend.findings.differences import differences
from metamend.findings.evidence import evidence_for
from metamend.findings.guards import moving_standards, uneven_gaps
from metamend.numerics import Array


def _inputs(frame: pd.DataFrame, samples: pd.DataFrame) -> tuple[Array, pd.DataFrame]:
    """The values, and the sheet's rows in the table's order."""
    x = numeric_values(frame)
    if np.isinf(x).any():
        raise InputError(
            f"{listing(frame.columns[np.isinf(x).any(axis=0)])} hold infinite values. Set zeros to "
            "NaN before taking logs."
        )
    if not isinstance(samples, pd.DataFrame):
        raise InputError(
            f"samples must be a DataFrame with a row per sample, not {type(samples).__name__}."
        )
    if "sample" in samples and not frame.index.isin(samples.index).all():
        samples = samples.set_index("sample")
    for what, index in (("The table", frame.index), ("The sample sheet", samples.index)):
        if not index.is_unique:
            raise InputError(
                f"{what} repeats {listing(index[index.duplicated()])}. Give each injection its own "
                "name."
            )
    if len(absent := frame.index.difference(samples.index)):
        raise InputError(
            f"The sample sheet has no row for {listing(absent)}. Index it by the table's sample "
            "names."
        )
    return x, samples.loc[frame.index]


def _correction(
    x: Array, sheet: pd.DataFrame, method: str | Sequence[str], design: str | None, seed: int
) -> tuple[Choice, Run]:
    biology = None if design is None else build_design(sheet, design).biology(sheet.index)
    run = describe_run(sheet, biology, seed)
    return choose(x, run, method), run


def correct(
    frame: pd.DataFrame,
    samples: pd.DataFrame,
    method: str | Sequence[str] = "auto",
    *,
    design: str | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Correct an injections x features table in natural logs for batch and drift.

    Args:
        frame: All injections, QCs too. Gaps are NaN, and stay so.
        samples: A row per injection, with any of `type`, `batch`, `order`, `specimen` and `group`.
        method: "auto", a name from docs/correction.md, or a list of names to choose from.
        design: A formula whose terms must be left alone. By default, the groups.
        seed: The source of all randomness.

    Returns:
        The corrected table. Its `attrs` hold the `method`, `why` it was chosen, the `comparison`
        of the candidates, the `confounding`, `notes`, and the `fitted` terms that `compare` reads.

    Example:
        >>> corrected = correct(np.log(study.intensities), study.samples)
    """
    x, sheet = _inputs(frame, samples)
    choice, run = _correction(x, sheet, method, design, seed)
    result = pd.DataFrame(choice.factors.apply(x), frame.index, frame.columns)
    overlap = confounding(run)
    if overlap.inseparable:
        warnings.warn(overlap.words, MetamendWarning, stacklevel=2)
    result.attrs.update(
        method=choice.name, why=choice.why, notes=run.notes, confounding=overlap.words
    )
    result.attrs["comparison"] = (
        choice.comparison.astype(object).where(choice.comparison.notna(), None).to_dict("records")
    )
    if choice.factors.fitted is not None:
        result.attrs["fitted"] = dict(
            zip(frame.index, map(tuple, choice.factors.fitted.tolist()), strict=True)
        )
    return result


def compare(
    frame: pd.DataFrame,
    samples: pd.DataFrame,
    design: str | None = "~ group",
    *,
    reference: str | Mapping[str, str] | None = None,
    correct: str | Sequence[str] = "none",
    seed: int = 0,
    threads: int = 1,
) -> pd.DataFrame:
    """Test every feature of a samples x features table in natural logs, with its gaps open.

    Args:
        frame: The table. QCs and blanks may be in it, if `samples` has a `type` column.
        samples: A row per injection. Injections that share a `specimen` count once.
        design: A formula over the sheet's columns, whose first term is tested. None means the
            group, and the batch where it can be told from the group.
        reference: The level that the first term's others are compared with, or one per column.
            By default the first by name.
        correct: A correction to apply after the gaps are modelled, as the workflow does.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.

    Returns:
        A row per feature and contrast; docs/findings.md describes the columns. Its `attrs` hold
        the `design`, `notes` and `warnings`. Each of those also raises a MetamendWarning.

    Example:
        >>> compare(np.log(study.intensities), study.samples, "~ group + age")
    """
    x, sheet = _inputs(frame, samples)
    model, fitted = build_design(sheet, design, reference), frame.attrs.get("fitted")
    frame = pd.DataFrame(x, frame.index, frame.columns)
    evidence = evidence_for(frame, sheet, seed=seed, threads=threads)
    if correct != "none":
        factors = _correction(x, sheet, correct, model.formula if design else None, seed)[0].factors

        def apply(table: pd.DataFrame) -> pd.DataFrame:
            return pd.DataFrame(factors.apply(table.to_numpy()), table.index, table.columns)

        frame, evidence = apply(frame), evidence.corrected(apply)
        if factors.fitted is not None:
            model = model.allowing_for(pd.DataFrame(factors.fitted, frame.index))
    elif fitted is not None and frame.index.isin(list(fitted)).all():
        model = model.allowing_for(pd.DataFrame.from_dict(fitted, orient="index"))
    found = differences(frame, evidence, model)
    standards = frame.columns[internal_standards(pd.DataFrame(index=frame.columns)) != ""]
    cautions = uneven_gaps(frame, model) + moving_standards(found, standards)
    for caution in cautions:
        warnings.warn(caution, MetamendWarning, stacklevel=2)
    found.attrs.update(design=model.formula, notes=model.notes, warnings=cautions)
    return found
