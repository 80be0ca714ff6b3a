"""What is known of each feature, beside its test."""

import pandas as pd

from metamend.correction.stored import Correction
from metamend.study import Study


def annotated(
    found: pd.DataFrame,
    study: Study,
    correction: Correction,
    ions: pd.DataFrame,
    matches: pd.DataFrame,
) -> pd.DataFrame:
    """The differences with quality flags, the user's annotations, compounds and matches by mass.

    A column of the user's keeps its name. Ours then gives way, as `compound_by_metamend`.
    """
    own = study.features.dropna(axis=1, how="all")
    compounds = ions[["compound", "ion", "neutral_mass"]].join(
        matches.set_index("compound"), on="compound"
    )
    table = found.join(correction.quality["flags"], on="feature")
    table = table.join(own, on="feature", rsuffix="_annotation")
    table = table.join(compounds, on="feature", rsuffix="_by_metamend")
    table.attrs = found.attrs
    return table
