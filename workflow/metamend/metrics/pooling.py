"""Tests over multiply imputed tables, pooled by Rubin's rules."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from metamend.errors import InputError
from metamend.metrics.differential import anova
from metamend.metrics.groups import Groups
from metamend.numerics import Array, plain_floats
from metamend.numerics.significance import adjusted
from metamend.readers.baseline import likely_reference


def rubin(estimates: Array, variances: Array, complete_df: Array) -> dict[str, Array]:
    """Pool over the first axis, with Barnard and Rubin's small-sample degrees of freedom."""
    m = len(estimates)
    estimate = estimates.mean(axis=0)
    between = (1 + 1 / m) * estimates.var(axis=0, ddof=1)
    total = variances.mean(axis=0) + between
    with np.errstate(divide="ignore", invalid="ignore"):
        share = between / total
        observed = (complete_df + 1) / (complete_df + 3) * complete_df * (1 - share)
        df = np.where(share > 1e-12, 1 / (share**2 / (m - 1) + 1 / observed), complete_df)
        error = np.sqrt(total)
        p = np.where(error > 0, 2 * stdtr(df, -np.abs(estimate / error)), np.nan)
    reach = stdtrit(df, 0.975) * error
    return {
        "difference": estimate,
        "se": error,
        "lower": estimate - reach,
        "upper": estimate + reach,
        "df": df,
        "p_value": p,
        "missing_information": share,
    }


def pooled_tests(
    draws: Iterable[pd.DataFrame], group: Any, specimen: Any = None, reference: str | None = None
) -> pd.DataFrame:
    """Compare every group with the reference, one row per feature and group.

    Args:
        draws: Completed samples x features tables on a log scale, as `Uncertain.draws` gives them.
        group: One label per sample.
        specimen: One label per sample. A specimen's injections are averaged first.
        reference: The group that the others are compared with. By default, the one whose name marks
            a baseline.

    Returns:
        The `difference` in the tables' units with its 95% interval, `p_value`, `q_value`, and the
        share of `missing_information` (Rubin 1987; Barnard and Rubin 1999).
    """
    fits = []
    design = None
    for draw in draws:
        if design is None:
            sheet = pd.DataFrame({"group": group, "specimen": specimen}, index=draw.index)
            design = Groups(sheet)
            features = draw.columns
        fits.append(
            anova(
                design.units(plain_floats(draw.to_numpy(dtype=float, na_value=np.nan))),
                design.group,
            )
        )
    if design is None or len(fits) < 2:
        raise InputError("Pooling needs at least two drawn tables.")
    if reference is not None and reference not in design.names:
        raise InputError(f"The reference {reference!r} is not among the groups {design.names}.")
    names = list(map(str, design.names))
    base = (
        names.index(likely_reference(names)) if reference is None else design.names.index(reference)
    )
    parts = []
    for other, name in enumerate(design.names):
        if other != base:
            pooled = rubin(
                np.array([fit.means[other] - fit.means[base] for fit in fits]),
                np.array(
                    [fit.variance * (1 / fit.counts[[other, base]]).sum(axis=0) for fit in fits]
                ),
                fits[0].df,
            )
            about = {"feature": features, "group": name, "reference": design.names[base]}
            parts.append(pd.DataFrame({**about, **pooled, "q_value": adjusted(pooled["p_value"])}))
    return pd.concat(parts, ignore_index=True)
