"""Choose a correction for a table, fit it, and say why."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metamend.correction import candidates_of
from metamend.correction.chain import fit_chain
from metamend.correction.run import Factors, Run
from metamend.correction.score import FEWEST_DF, held_out_scores, judging_df
from metamend.correction.standards import needed_by
from metamend.errors import InputError, NotApplicable
from metamend.notes import note
from metamend.numerics import Array, single_blas, stream

JUDGED_FEATURES = 150
"""The candidates are compared on this many features. The winner is then fitted to all."""
MOST_MISSING = 0.2
FEWEST_JUDGED = 20
"""They are drawn from those that pass the usual filter over the whole table, or else the fullest.
A feature that one group lacks says little of the run, and must not sway the choice."""
WORTHWHILE = 0.03
"""A correction must lower the score by this share, and by two standard errors, to be used."""
COLUMNS = ["correction", "score", "relative", "chosen", "reason"]


@dataclass(frozen=True)
class Choice:
    """A fitted correction and the evidence for it."""

    name: str
    factors: Factors
    why: str
    comparison: pd.DataFrame
    """Per candidate: its median score, its score relative to `none`, and why it has none."""


def choose(x: Array, run: Run, method: str | Sequence[str] = "auto") -> Choice:
    """Fit the correction that is named, or the best of a list, which always includes `none`."""
    names = candidates_of(method)
    named = isinstance(method, str) and method != "auto"
    with single_blas():
        comparison = _compare(list(dict.fromkeys(["none", *names])), x, run)
        name, why = (names[0], "It was set in the config.") if named else _best(comparison, run)
        try:
            factors = fit_chain(name, x, run)
        except NotApplicable as reason:
            raise InputError(f"correct: {name} cannot be used, as {reason}.") from None
    comparison = comparison.assign(chosen=comparison["correction"] == name)
    return Choice(name, factors, why, comparison[COLUMNS])


def _compare(names: list[str], x: Array, run: Run) -> pd.DataFrame:
    table = pd.DataFrame(
        {"correction": names, "score": np.nan, "relative": np.nan, "error": np.nan, "reason": ""}
    )
    if judging_df(run) < FEWEST_DF:
        return table.assign(reason="there are too few QCs and replicates to judge by")
    missing = np.isnan(x[run.samples]).mean(axis=0)
    enough = np.sort(missing)[:FEWEST_JUDGED][-1]
    full = np.flatnonzero(missing <= max(MOST_MISSING, enough))
    judged = np.sort(stream(run.seed, "correct").permutation(full)[:JUDGED_FEATURES])
    if len(run.features):
        judged = np.union1d(judged, needed_by(names, run.features))
        run = replace(run, features=run.features.iloc[judged])
    scores, skipped = held_out_scores(names, x[:, judged], run)
    table["reason"] = [skipped.get(name, "") for name in names]
    usable = scores["none"] > 0
    for row, name in enumerate(names):
        if name in scores and usable.any():
            change = np.log(np.fmax(scores[name][usable] / scores["none"][usable], 1e-6))
            error = change.std() / np.sqrt(usable.sum())
            table.loc[row, ["score", "relative", "error"]] = [
                np.nanmedian(scores[name][usable]),
                np.exp(change.mean()),
                error,
            ]
    return table


def _best(comparison: pd.DataFrame, run: Run) -> tuple[str, str]:
    scored = comparison.dropna(subset="relative")
    if scored.empty:
        run.note(note("cannot_judge", injections=FEWEST_DF + 1))
        return "none", "Nothing was changed, since there is nothing to judge a correction by."
    change = np.log(scored["relative"])
    helpful = change < -np.maximum(WORTHWHILE, 2 * scored["error"])
    kinds = [
        words for words, some in (("QCs", run.qcs), ("replicates", run.specimen >= 0)) if some.any()
    ]
    evidence = f"{' and '.join(kinds)} that it was not fitted to"
    if not helpful.any():
        return (
            "none",
            (
                "Nothing was changed, since no correction clearly lowers the technical spread of "
                f"{evidence}."
            ),
        )
    # A few injections are shared by all features, so close scores may swap on other injections.
    luck = min(1 / np.sqrt(2 * judging_df(run)), -change.min() / 2)
    level = scored[helpful & (change <= change[helpful].min() + luck)]
    best = level.iloc[0]
    rank = f"It is the best of {len(scored)} candidates."
    if len(level) > 1:
        rank = (
            f"Of {len(scored)} candidates, {len(level)} did about equally well, and it is the "
            "first of those in the list."
        )
    return best["correction"], (
        f"It lowers the technical spread of {evidence} by {1 - best['relative']:.0%}, "
        f"relative to the spread of the study samples. {rank}"
    )
