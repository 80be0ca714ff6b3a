"""What a table's numbers mean: codes for a missing value, a log scale, or missing values that were
already imputed."""

from collections.abc import Callable

import numpy as np

from metamend.errors import InputError
from metamend.numerics import Array, moments
from metamend.readers.records import ReadOptions
from metamend.scales import LARGEST_LOG
from metamend.study import Reading


def interpret(
    x: Array,
    below: Array,
    options: ReadOptions,
    reading: Reading,
    refuse: Callable[[Array, str], None],
) -> None:
    """Turn every kind of missing value in `x` (samples x features) into NaN, in place, and find its
    scale."""
    for code in (code for code in options.gap_values or () if not isinstance(code, str)):
        x[x == code] = np.nan
    endless = x == -np.inf
    x[endless] = np.nan
    refuse(np.isinf(x), "is infinite. Correct it or leave it empty.")
    if _zero_is_observed(x, options, reading):
        if options.scale in (None, "linear"):
            raise InputError(
                f"{reading.file}: 0 can be an observed value only on a logged scale. Set `scale`, "
                "or leave `zeros` out."
            )
    else:
        x[x == 0] = np.nan
    if options.scale in (None, "linear"):
        refuse(
            x < 0,
            "is negative. If the table is logged, set `scale` to log, log2 or log10; if the value "
            "stands for a missing value, list it under `gap_values`; else correct it.",
        )
    if options.gap_values is None and options.scale in (None, "linear") and _one_means_missing(x):
        ones = x == 1
        x[ones] = np.nan
        reading.warnings.append(
            f"{ones.sum():,} cells are exactly 1, far under all other values, "
            "and were read as missing. "
            "Set `gap_values` to [1] to confirm, or to [] to keep them."
        )
    if np.isnan(x).all():
        raise InputError(f"{reading.file}: every intensity is missing. Check the export.")
    sample = x[:, :: x.shape[1] // 2000 + 1]
    sample = sample[:, ~np.isnan(sample).all(axis=0)]
    reading.scale = options.scale or _guess_scale(sample)
    if options.scale is None and reading.scale != "linear":
        reading.scale_guessed = True
        reading.warnings.append(
            f"The values are small and close together, so they were taken as already logged "
            f"({reading.scale}). Set `scale` to log, log2, log10 or linear."
        )
    if reading.scale != "linear":
        refuse(
            np.abs(x) > LARGEST_LOG,
            "is no logarithm of an intensity. Correct `scale`; or if the value stands for a "
            "missing value, list it under `gap_values`.",
        )
    if reading.scale == "linear":
        refuse(
            endless,
            "is infinite. If the table is logged, set `scale`; else list -.inf under `gap_values`.",
        )
    elif endless.any():
        reading.notes.append(
            f"{endless.sum():,} cells are -Inf, the log of 0, and were read as missing."
        )
    if options.prefilled == "reopen":
        filled = _repeated_minimum(x)
        x[filled] = np.nan
        below[filled] = False
        reading.notes.append(
            f"{filled.sum():,} repeats of a feature's minimum were taken as missing."
        )
    elif options.prefilled is None and _looks_imputed(sample):
        reading.warnings.append(
            "Many features repeat their minimum and no other value: the table seems to have been "
            "imputed already. Set `prefilled` to reopen to treat those cells as missing, or to "
            "keep."
        )


def _zero_is_observed(x: Array, options: ReadOptions, reading: Reading) -> bool:
    """On a logged scale: if the user says so, or the table has values on both sides of it."""
    if options.zeros is not None or options.scale in (None, "linear") or not (x == 0).any():
        return options.zeros == "reading"
    if options.gap_values is not None and not options.gap_values:
        reading.notes.append(
            "Zeros are observed values, as `gap_values` is empty. Set `zeros` to gap if they are "
            "not."
        )
        return True
    near = np.count_nonzero((x != 0) & (np.abs(x) < 1))
    if (x < 0).any() and near:
        # A median-scaled feature has one exact 0. A pile, with no other missing value, stands for
        # missing values.
        zeros = np.count_nonzero(x == 0)
        piled = zeros > x.shape[1] + near / 4 and not np.isnan(x).any() and zeros > len(x)
        reading.warnings.append(
            f"{zeros:,} zeros lie among logged values, and were read as "
            f"{'missing' if piled else 'observed'}. Set `zeros` to gap or reading."
        )
        return not piled
    return False


def _one_means_missing(x: Array) -> bool:
    ones = np.count_nonzero(x == 1)
    if ones < max(2, 0.002 * x.size):
        return False
    # Among real observed values, ones would not outnumber everything else under 10.
    near = np.count_nonzero(x < 10) - ones
    return bool(near <= 0.05 * ones and (x > 100).sum() > 0.5 * (x > 1).sum())


def _guess_scale(x: Array) -> str:
    """Logged intensities are under 45, span little, and vary by a small part of their level."""
    if x.size < 20 or len(x) < 2:
        return "linear"
    low, top = np.nanquantile(x, [0.01, 1.0])
    mean, sd = moments(x)
    if top > 45 or low < 1.5 or top > 8 * low or np.median(sd / mean) > 0.15:
        return "linear"
    # On a linear scale a feature's sd grows in step with its level. On a logged one it does not.
    varies = sd > 0
    if varies.sum() > 5 and np.ptp(mean[varies]) > 0:
        level = np.log(mean[varies])
        spread = np.log(sd[varies])
        if np.corrcoef(level, spread)[0, 1] > max(0.5, 2.2 / np.sqrt(len(level))):
            return "linear"
    return "log10" if top < 11 else "log" if top < 26 else "log2"


def _repeated_minimum(x: Array) -> Array:
    lowest = x == np.fmin.reduce(x, axis=0)
    return lowest & (lowest.sum(axis=0) > 1)


def _looks_imputed(x: Array) -> bool:
    if len(x) < 4 or x.size == 0:
        return False
    repeats = _repeated_minimum(x).sum(axis=0)
    ordered = np.sort(x, axis=0)
    other_ties = (np.diff(ordered, axis=0) == 0).sum(axis=0) - np.maximum(repeats - 1, 0)
    suspects = np.count_nonzero(repeats - 1 > other_ties)
    return bool(suspects >= max(3, 0.1 * x.shape[1]) and np.isnan(x).mean() < 0.01)
