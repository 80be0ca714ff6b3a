"""Whether a table's ions are positive or negative, by what it states and by its masses."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from metamend.errors import ConfigError, unknown
from metamend.network.adducts import DEFAULTS, adduct_table, stated_adducts
from metamend.network.mass_edges import adduct_edges, compound_matches
from metamend.network.metabolic import from_mummichog
from metamend.numerics import Array
from metamend.study import SOURCE_MODE, SOURCE_TABLE, Study

AUTO = "auto"
AGREEMENT = 0.9
"""A table states its mode if this share of its annotations agree. A merged table has both."""
MARKERS = {"positive": ("M+H", "M+NH4", "M+K"), "negative": ("M-H", "M+Cl", "M+FA-H")}
"""The first of each is matched to compounds, and all to each other. Sodium occurs in both modes."""
PPM = 10.0
CO_ELUTING = 3.0
"""In seconds."""
CLEAR_RATIO = 1.5
CLEAR_Z = 3.0
"""The masses show a mode if it has this many times the matches of the other, by this many standard
errors of a sign test."""

_POLARITY = re.compile(r"(?<![a-z])(pos|neg)(?:itive|ative)?(?![a-z])")
_POLARITY_TITLE = re.compile(r"(?i)polarity|(ion|ioni[sz]ation|esi)?[ _.]?mode")


def with_ion_mode(study: Study, setting: str = AUTO) -> Study:
    """The study with each table's mode in its features' SOURCE_MODE, and a note on each."""
    reading = study.reading
    names = [[Path(reading.file).name], study.samples.index]
    modes = ion_modes(study.features, setting, names, guess=not reading.mass_guessed)
    if modes.isna().all():
        return study
    features = study.features.assign(**{SOURCE_MODE: modes})
    tables = features.get(SOURCE_TABLE, pd.Series("the table", features.index))
    notes = [
        f"The ion mode of {table} is {mode}."
        for table, mode in modes.groupby(tables, sort=False).first().dropna().items()
    ]
    return replace(study, features=features, reading=replace(reading, notes=reading.notes + notes))


def ion_modes(
    features: pd.DataFrame,
    setting: str = AUTO,
    names: Sequence[Iterable[object]] = (),
    guess: bool = True,
) -> pd.Series:
    """The mode of each feature's table, and None where it is unknown.

    What the annotations state comes first, then the settings, and then the names and the masses.

    Args:
        features: With `mz` and `rt`, and in a study of several tables any modes of their own.
        setting: auto, positive or negative.
        names: Sets of names that may say the mode of a single table, such as the samples'.
        guess: Whether the names and the masses count.
    """
    if setting not in (AUTO, *DEFAULTS):
        raise ConfigError(unknown("ion_mode", setting, (AUTO, *DEFAULTS)))
    known = features.reindex(columns=["mz", "rt", SOURCE_MODE])
    tables = features.get(SOURCE_TABLE, pd.Series("", features.index))
    modes = np.full(len(features), None)
    for table, at in known.groupby(tables).indices.items():
        own = known.iloc[at]
        if own["mz"].isna().all():
            continue
        asked = next(iter(own[SOURCE_MODE].dropna()), None if setting == AUTO else setting)
        mode = stated_mode(features.iloc[at]) or asked
        if mode is None and guess:
            mode = shown_mode(own, [[table]] if table else names)
        modes[at] = mode
    return pd.Series(modes, features.index, object)


def stated_mode(features: pd.DataFrame) -> str | None:
    """The mode that the features' adducts, or a column of polarities, agree on."""
    said = ["positive" if ion.charge > 0 else "negative" for ion in stated_adducts(features) if ion]
    for title, cells in features.items():
        if _POLARITY_TITLE.fullmatch(str(title)):
            signs = {"+": "positive", "-": "negative"}
            said += filter(None, (signs.get(cell) or _named(cell) for cell in map(str, cells)))
    shares = pd.Series(said, dtype=object).value_counts(normalize=True)
    return str(shares.index[0]) if len(shares) and shares.iloc[0] >= AGREEMENT else None


def shown_mode(features: pd.DataFrame, names: Sequence[Iterable[object]]) -> str | None:
    """The mode that the masses show, or that all of a set of `names` say, unless they disagree."""
    peaks = features[["mz", "rt"]].apply(pd.to_numeric, errors="coerce")
    votes = {_by_masses(*peaks.to_numpy(dtype=float, na_value=np.nan).T)}
    for own in names:
        if len(said := {_named(str(name)) for name in own}) == 1:
            votes |= said
    votes -= {None}
    return votes.pop() if len(votes) == 1 else None


def _named(text: str) -> str | None:
    said = set(_POLARITY.findall(text.lower()))
    return {"pos": "positive", "neg": "negative"}[said.pop()] if len(said) == 1 else None


def _by_masses(mz: Array, rt: Array) -> str | None:
    """Count the known compounds under each mode's main ion, and the pairs of its ions."""
    counts = {}
    network = from_mummichog()
    for mode, names in MARKERS.items():
        ions = [adduct_table(mode)[name] for name in names]
        known = compound_matches(mz, network, ions[:1], PPM)["feature"].nunique()
        counts[mode] = known + len(adduct_edges(mz, rt, ions, PPM, CO_ELUTING))
    fewer, more = sorted(counts.values())
    clear = more >= CLEAR_RATIO * fewer and more - fewer >= CLEAR_Z * np.sqrt(max(more + fewer, 1))
    return max(counts, key=counts.__getitem__) if clear else None
