"""The table of findings: a row per feature and contrast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from metamend.findings.design import Contrast, Design
from metamend.findings.evidence import GapEvidence
from metamend.findings.moderated import Estimates, moderated_test
from metamend.metrics.differential import adjusted
from metamend.numerics import Array, fill_gaps, moments, single_blas

LN2 = float(np.log(2))
SURVIVES = 0.05
"""A finding survives another view of the gaps if it keeps its sign, with a p-value under this."""
COLUMNS = [
    *("feature", "contrast", "log2_fold_change", "lower", "upper", "p_value", "q_value", "bound"),
    *("gap_share", "detected", "samples", "detected_reference", "samples_reference"),
    *("p_if_random", "p_if_censored", "survives_random", "survives_censored"),
]


@dataclass(frozen=True)
class Units:
    """Units x features. A specimen with a reading in any injection has no gap."""

    readings: Array
    values: Array
    weight: Array
    gap_sd: Array
    """0 at a reading."""
    stretch: Array
    """Per feature: how much lowering its gaps, which sharpens the test, widens its spread."""


def to_units(frame: pd.DataFrame, evidence: GapEvidence, design: Design) -> Units:
    """Average the technical replicates."""
    readings = design.average(frame)
    weight = np.where(np.isnan(readings), design.average(evidence.weight), 1.0)
    values, filled = (
        fill_gaps(readings, design.average(table)) for table in (evidence.values, evidence.filled)
    )
    lowered, plain = (_spread(table, weight) for table in (values, filled))
    stretch = np.divide(lowered, plain, out=np.ones(len(plain)), where=plain > 0)
    gap_sd = design.average(evidence.upper - evidence.lower) / (2 * ndtri(0.95))
    gap_sd = fill_gaps(gap_sd, 0.0) * np.isnan(readings)
    return Units(readings, values, weight, gap_sd, np.maximum(stretch, 1.0))


def _spread(values: Array, weight: Array) -> Array:
    mean = (weight * values).sum(axis=0) / np.maximum(weight.sum(axis=0), np.finfo(float).tiny)
    return np.sqrt((weight * (values - mean) ** 2).sum(axis=0))


def differences(frame: pd.DataFrame, evidence: GapEvidence, design: Design) -> pd.DataFrame:
    """Test every feature of an injections x features table in natural logs."""
    units = to_units(frame, evidence, design)
    seen = ~np.isnan(units.readings)
    anywhere = seen.any(axis=0)
    half_minimum = fill_gaps(np.fmin.reduce(units.readings, axis=0), 0.0) - LN2
    with single_blas():
        main = moderated_test(design, units.values, units.weight * anywhere)
        random = censored = raised = main
        if not seen.all():
            raised = moderated_test(design, units.values + units.gap_sd, units.weight * anywhere)
            random = moderated_test(
                design, fill_gaps(units.readings, moments(units.readings)[0]), seen * 1.0
            )
            censored = moderated_test(
                design, fill_gaps(units.readings, half_minimum), np.ones(seen.shape) * anywhere
            )
    parts = []
    for row, contrast in enumerate(design.contrasts):
        unit = LN2 * units.stretch
        effect, reach, p = main.effect[row] / unit, main.reach[row] / unit, main.p_value[row]
        by_depth = fill_gaps(raised.effect[row] - main.effect[row], 0.0) / LN2
        lower, upper = _interval(effect, reach, by_depth)
        part = {"feature": frame.columns, "contrast": contrast.name, "log2_fold_change": effect}
        part |= {
            "lower": lower,
            "upper": upper,
            "p_value": p,
            "q_value": adjusted(p),
        }
        part |= {"gap_share": 1 - seen.mean(axis=0), **_detections(seen, contrast, effect)}
        for name, other in (("random", random), ("censored", censored)):
            part[f"p_if_{name}"] = other.p_value[row]
            part[f"survives_{name}"] = _survives(main, other, row)
        parts.append(pd.DataFrame(part)[COLUMNS])
    return pd.concat(parts, ignore_index=True)


def _interval(effect: Array, reach: Array, by_depth: Array) -> tuple[Array, Array]:
    """The test's interval, widened by the change that raising all gaps by their sd would make.

    How low the gaps lie sets the size of a significant change and not its sign, so towards 0 the
    widening is by a factor.
    """
    size, extra = np.abs(effect), np.hypot(reach, ndtri(0.975) * by_depth) - reach
    inner, outer = size - reach, size + reach + extra
    inner = np.where(inner > 0, inner * np.exp(-extra / np.maximum(size, reach)), inner - extra)
    return np.where(effect < 0, -outer, inner), np.where(effect < 0, -inner, outer)


def _survives(main: Estimates, other: Estimates, row: int) -> Array:
    return (other.p_value[row] < SURVIVES) & (other.effect[row] * main.effect[row] > 0)


def _detections(seen: Array, contrast: Contrast, effect: Array) -> dict[str, object]:
    """With no reading on one side, the true change may be any amount larger than the estimate."""
    if contrast.level is None or contrast.reference is None:
        nothing = pd.array([None] * len(effect), "Int64")
        counts = {"detected": seen.sum(axis=0), "samples": len(seen)}
        return {"bound": "", **counts, "detected_reference": nothing, "samples_reference": nothing}
    own, base = seen[contrast.level].sum(axis=0), seen[contrast.reference].sum(axis=0)
    cases = [(own == 0) & (base == 0), base == 0, own == 0]
    return {
        "bound": np.select(cases, ["not detected", "at least", "at most"], ""),
        "detected": own,
        "samples": contrast.level.sum(),
        "detected_reference": base,
        "samples_reference": contrast.reference.sum(),
    }
