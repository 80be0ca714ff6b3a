"""Correct a study for its run, and leave the terms of its design alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metamend.correction import candidates_of
from metamend.correction.choose import choose
from metamend.correction.confounding import confounding
from metamend.correction.quality import (
    Thresholds,
    feature_quality,
    injection_quality,
)
from metamend.correction.run import Run, describe_run
from metamend.correction.stored import Correction, as_tables
from metamend.errors import InputError
from metamend.findings.design import build_design
from metamend.notes import note
from metamend.study import Study


def run_of(study: Study, design: str | None, seed: int = 0) -> Run:
    """The injections of one table, with the design's terms as the biology to leave alone."""
    sheet = study.samples
    biology = None if design is None else build_design(sheet, design).biology(sheet.index)
    return describe_run(sheet, biology, seed, study.features)


def correct_study(
    study: Study,
    method: str | Sequence[str] = "auto",
    design: str | None = None,
    seed: int = 0,
    limits: Thresholds | None = None,
) -> Correction:
    """Choose and fit a correction for each table, and measure its features and injections.

    Args:
        study: All injections, QCs too.
        method: auto, a correction's name, or a list to choose from.
        design: A formula whose terms must be left alone. By default, the groups.
        seed: The source of all randomness.
        limits: Beyond these a feature is flagged.
    """
    found = {}
    for name, part in study.parts().items():
        logs = part.logs
        run = run_of(part, design, seed)
        before = np.ascontiguousarray(logs.to_numpy())
        measured_by = _without_base(run, method) if study.reading.scale_guessed else run
        choice = choose(before, run, method)
        overlap = confounding(run)
        after = choice.factors.apply(before)
        found[name] = Correction(
            name=choice.name,
            why=choice.why,
            notes=run.notes,
            confounding=overlap.words,
            confounded_share=overlap.share,
            comparison=choice.comparison,
            quality=feature_quality(
                before, after, measured_by, part.features, limits or Thresholds()
            ),
            injections=injection_quality(before, after, run),
            **as_tables(choice.factors, logs),
        )
    return Correction.joined(found, study.intensities)


def _without_base(run: Run, method: str | Sequence[str]) -> Run:
    """The run without its QCs and blanks, whose figures need the base of the logs."""
    if any(name.partition("per:")[2] in run.sheet for name in candidates_of(method)):
        raise InputError("correct: to divide by a column, set `scale` to the base of the logs.")
    if run.qcs.any() or run.blanks.any():
        run.note(note("unknown_base"))
    nothing = np.zeros_like(run.qcs)
    return replace(run, qcs=nothing, blanks=nothing)
