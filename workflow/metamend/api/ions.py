"""Group the features of a table in memory into compounds."""

import pandas as pd

from metamend.api.tables import logged_values
from metamend.errors import ConfigError, InputError, listing, unknown
from metamend.network.ion_links import MAIN_IONS
from metamend.network.ions import IonRules, families_of


def checked_rules(ion_mode: str, neutral: bool, ppm: float | None = None) -> IonRules:
    """The rules for ion families, or an error for an unknown mode."""
    if ion_mode not in MAIN_IONS:
        raise ConfigError(unknown("ion_mode", ion_mode, MAIN_IONS))
    return IonRules(ion_mode, neutral, ppm)


def group_ions(
    frame: pd.DataFrame,
    features: pd.DataFrame,
    ion_mode: str = "positive",
    *,
    neutral: bool | None = None,
    ppm: float | None = None,
) -> pd.DataFrame:
    """Find the adducts, isotopes and in-source losses that belong to one compound.

    Args:
        frame: Samples x features in natural logs, with NaN where missing. Leave blanks out.
        features: A row per feature, with `mz`, and `rt` in seconds. Further rows are ignored.
        ion_mode: positive or negative. A study of several tables brings each table's own.
        neutral: Whether `mz` holds neutral masses. By default, as `read_table` found.
        ppm: The mass tolerance; 10 by default.

    Returns:
        A row per feature. `compound` is the name of the family's strongest feature, `ion` is such
        as M+Na or M+H [13C1], and `neutral_mass` is in daltons. A feature without relatives is a
        compound of its own, whose ion and mass are unknown. The `attrs` hold the learned co-elution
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
    return families_of(x, features.loc[frame.columns], checked_rules(ion_mode, neutral, ppm))
