"""The table of findings: a row per feature and contrast."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from metamend.findings.design import Contrast, Design
from metamend.findings.moderated import moderated_test, unit_spread
from metamend.findings.two_part import two_part_test
from metamend.findings.weights import WeightedValues
from metamend.imputers.mend.tuning import Tuning
from metamend.numerics import Array, moments, replace_missing, single_blas

LN2 = float(np.log(2))
SURVIVES = 0.05
"""A finding survives another view of the missing values if it keeps its sign, with a p-value under
this."""
LEAST_KEPT = 0.5
"""A change is at most doubled. Imputed values that hardly vary would otherwise turn noise into any
size."""
LINEAR = "linear model"
TWO_PART = "two-part"
NOT_DETECTED = "not detected"
COLUMNS = [
    *("feature", "contrast", "log2_fold_change", "lower", "upper", "p_value", "q_value", "bound"),
    *("gap_share", "detected", "samples", "detected_reference", "samples_reference"),
    *("p_if_random", "p_if_censored", "survives_random", "survives_censored", "test"),
    *("rarer_but_higher", "gap_filled", "gap_filled_reference"),
]


@dataclass(frozen=True)
class Units:
    """Units x features. A specimen with an observed value in any injection has no missing value."""

    observed_values: Array
    values: Array
    weight: Array
    missing_sd: Array
    """0 at an observed value."""
    stretch: Array
    """Per feature: the change in `values` for a true change of 1."""


@dataclass(frozen=True)
class Fit:
    """The tests of one table, and the model that they come from."""

    table: pd.DataFrame
    """A row per feature and contrast, with COLUMNS and `p_overall`."""
    design: Design
    spread: Array | None
    """Each unit's relative variance, if the groups differ in that."""


def to_units(observed_values: Array, evidence: WeightedValues, sparse: Array) -> Units:
    """What is tested, from the units' observed values and evidence.

    Two things bend a change in the tested values. Their depth is not that of the imputed ones,
    which alters a change as it does the spread. And an imputation that is blind to the groups keeps
    only the share var(imputed) / var(truth) of it, as any conditional mean does.
    """
    weight = np.where(np.isnan(observed_values), evidence.weight, 1.0)
    values = replace_missing(observed_values, evidence.values.to_numpy())
    imputed = replace_missing(observed_values, evidence.imputed.to_numpy())
    missing_sd = (evidence.upper - evidence.lower).to_numpy() / (2 * ndtri(0.95))
    missing_sd = replace_missing(missing_sd, 0.0) * np.isnan(observed_values)
    tested, plain = (_squares(table, weight) + 1e-12 for table in (values, imputed))
    # A drop has nothing to do with a change. It lengthens only the lower half of an interval.
    undropped_sd = np.fmin(missing_sd, (evidence.upper.to_numpy() - imputed) / ndtri(0.95))
    own_variance = np.where(sparse, missing_sd**2, (1 - Tuning.shared_depth) * undropped_sd**2)
    unseen = (weight**2 * own_variance).sum(axis=0)
    kept = np.maximum(plain / (plain + unseen), LEAST_KEPT)
    return Units(
        observed_values,
        values,
        weight,
        missing_sd,
        np.sqrt(tested / plain) * kept,
    )


def _squares(values: Array, weight: Array) -> Array:
    mean = (weight * values).sum(axis=0) / np.maximum(weight.sum(axis=0), np.finfo(float).tiny)
    return (weight * (values - mean) ** 2).sum(axis=0)


def differences(
    observed_values: Array,
    detected: Array,
    evidence: WeightedValues,
    design: Design,
    sparse: Array,
    dilution: pd.DataFrame,
    min_fold_change: float = 1.0,
) -> Fit:
    """Test every feature, and again with its missing values taken as random and as censored.

    Args:
        observed_values: Units x features in natural logs, corrected, with NaN for a missing value.
        detected: Which of those values are detections, and not gap-filled or under a limit.
        evidence: Of the same units, under the same correction.
        design: The model.
        sparse: Per feature: whether it gets the two-part test.
        dilution: Per injection, what a normalisation took out. A dilute sample detects less.
        min_fold_change: The p-values test for a change of more than this factor.

    Returns:
        The q-values are left to the caller, which may have other tables or views to join first.
    """
    units = to_units(observed_values, evidence, sparse)
    least = np.log(min_fold_change)
    seen = ~np.isnan(units.observed_values)
    anywhere = seen.any(axis=0)
    half_minimum = replace_missing(np.fmin.reduce(units.observed_values, axis=0), 0.0) - LN2
    with single_blas():
        spread = unit_spread(design, units.values, seen * 1.0)
        test = partial(moderated_test, design, spread=spread)
        random = censored = raised = main = test(units.values, units.weight * anywhere)
        if not seen.all():
            raised = test(units.values + units.missing_sd, units.weight * anywhere)
            random = test(
                replace_missing(units.observed_values, moments(units.observed_values)[0]),
                seen * 1.0,
            )
            censored = test(
                replace_missing(units.observed_values, half_minimum), np.ones(seen.shape) * anywhere
            )
    parts = []
    unit = LN2 * units.stretch
    p = main.p_value(least * units.stretch)
    overall = main.p_overall.copy()
    opposed = np.zeros(p.shape, bool)
    if sparse.any():
        with single_blas():
            both = two_part_test(seen, random, sparse, design.allowing_for(dilution))
        two_part = both.p_value
        opposed[:, sparse] = both.opposed
        p[:, sparse] = np.maximum(two_part, p[:, sparse]) if least else two_part
        overall[sparse] = np.minimum(np.fmin.reduce(two_part, axis=0) * len(two_part), 1.0)
    overall[~detected.any(axis=0)] = np.nan
    views = {"random": random, "censored": censored}
    others = {name: view.p_value(least) for name, view in views.items()}
    for row, contrast in enumerate(design.contrasts):
        effect = main.effect[row] / unit
        reach = main.reach[row] / unit
        by_depth = replace_missing(raised.effect[row] - main.effect[row], 0.0) / LN2
        lower, upper = _interval(effect, reach, by_depth)
        undecided = sparse & (p[row] >= 0.05) & (least == 0) | opposed[row]
        lower = np.where(undecided, np.minimum(lower, 0.0), lower)
        upper = np.where(undecided, np.maximum(upper, 0.0), upper)
        part = {"feature": evidence.values.columns, "contrast": contrast.name}
        part |= {"log2_fold_change": effect, "test": np.where(sparse, TWO_PART, LINEAR)}
        part |= {"lower": lower, "upper": upper, "p_value": p[row], "q_value": np.nan}
        part |= {"gap_share": 1 - seen.mean(axis=0), **_detections(seen, detected, contrast)}
        part["rarer_but_higher"] = opposed[row]
        untested = part["bound"] == NOT_DETECTED
        for column in ("log2_fold_change", "lower", "upper", "p_value"):
            part[column] = np.where(untested, np.nan, part[column])
        for name, view in views.items():
            p_value = np.where(untested, np.nan, others[name][row])
            part[f"p_if_{name}"] = p_value
            part[f"survives_{name}"] = (p_value < SURVIVES) & (view.effect[row] * effect > 0)
        parts.append(pd.DataFrame(part)[COLUMNS].assign(p_overall=overall))
    return Fit(pd.concat(parts, ignore_index=True), design, spread)


def _interval(effect: Array, reach: Array, by_depth: Array) -> tuple[Array, Array]:
    """The test's interval, widened by the change that raising all missing values by their sd would
    make.

    How low the missing values lie sets the size of a significant change and not its sign, so
    towards 0 the widening is by a factor.
    """
    size = np.abs(effect)
    extra = np.hypot(reach, ndtri(0.975) * by_depth) - reach
    inner = size - reach
    outer = size + reach + extra
    inner = np.where(inner > 0, inner * np.exp(-extra / np.maximum(size, reach)), inner - extra)
    return np.where(effect < 0, -outer, inner), np.where(effect < 0, -inner, outer)


def _detections(seen: Array, detected: Array, contrast: Contrast) -> dict[str, object]:
    """The counts on either side, and what they say of the fold change.

    With no value on one side, the true change may be any amount larger than the estimate. With no
    detection on either, the values are noise, and there is no test.
    """
    gap_filled = seen & ~detected
    if contrast.level is None or contrast.reference is None:
        nothing = pd.array([None] * seen.shape[1], "Int64")
        return {
            "bound": np.where(detected.any(axis=0), "", NOT_DETECTED),
            "detected": detected.sum(axis=0),
            "gap_filled": gap_filled.sum(axis=0),
            "samples": len(seen),
            **{f"{name}_reference": nothing for name in ("detected", "gap_filled", "samples")},
        }
    cases = {
        NOT_DETECTED: ~detected[contrast.level | contrast.reference].any(axis=0),
        "at least": ~seen[contrast.reference].any(axis=0),
        "at most": ~seen[contrast.level].any(axis=0),
    }
    counts: dict[str, object] = {"bound": np.select(list(cases.values()), list(cases), "")}
    for suffix, side in (("", contrast.level), ("_reference", contrast.reference)):
        counts[f"detected{suffix}"] = detected[side].sum(axis=0)
        counts[f"gap_filled{suffix}"] = gap_filled[side].sum(axis=0)
        counts[f"samples{suffix}"] = side.sum()
    return counts
