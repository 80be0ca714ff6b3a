"""Group the features of a table in memory into compounds."""

import pandas as pd

from metamend.api.tables import logged_values
from metamend.errors import InputError, listing
from metamend.network.ion_mode import ion_modes
from metamend.network.ions import IonRules, families_of
from metamend.study import SOURCE_MODE


def group_ions(
    frame: pd.DataFrame,
    features: pd.DataFrame,
    ion_mode: str = "auto",
    *,
    neutral: bool | None = None,
    ppm: float | None = None,
) -> pd.DataFrame:
    """Find the adducts, isotopes and in-source losses that belong to one compound.

    Args:
        frame: Samples x features in natural logs, with NaN where missing. Leave blanks out.
        features: A row per feature, with `mz`, and `rt` in seconds. Further rows are ignored.
        ion_mode: positive or negative. By default it is taken from the features' annotations or
            masses; where those leave it open, no ion is named. A study of several tables may bring
            each table's own.
        neutral: Whether `mz` holds neutral masses. By default, as `read_table` found.
        ppm: The mass tolerance; 10 by default.

    Returns:
        A row per feature. `compound` is the name of the family's strongest feature, `ion` is such
        as M+Na or M+H [13C1], and `neutral_mass` is in daltons. A feature without relatives is a
        compound of its own, whose ion and mass are known only if `features` states its adduct. The
        `attrs` hold the learned co-elution
        `window` in seconds, the estimated share of links that are `chance`, and `notes`.

    Example:
        >>> ions = group_ions(logs, study.features)
        >>> imputed = impute(logs, parent=ions["compound"])
    """
    x = logged_values(frame)
    if not isinstance(features, pd.DataFrame) or not features.index.is_unique:
        raise InputError("features must be a DataFrame with one row per feature, indexed by name.")
    if len(absent := frame.columns.difference(features.index)):
        raise InputError(f"features has no row for {listing(absent)}. Index it by their names.")
    if neutral is None:
        neutral = bool(features.attrs.get("neutral_mass"))
    features = features.loc[frame.columns]
    known = features.assign(**{SOURCE_MODE: ion_modes(features, ion_mode)})
    return families_of(x, known, IonRules(ion_mode, neutral, ppm))
