"""What a table's numbers mean: codes for a missing value, a log scale, or missing values that were
already imputed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from metamend.errors import InputError
from metamend.notes import note
from metamend.numerics import Array
from metamend.readers.log_scale import LARGEST_LOGGED, likeliest_base, looks_logged
from metamend.readers.prefilled import imputed_minima, plainly_imputed
from metamend.readers.records import ReadOptions
from metamend.scales import LARGEST_LOG
from metamend.study import Reading


def refusing(
    samples: pd.Index, features: pd.Index, quoted: Callable[[int, int], str]
) -> Callable[[Array, str], None]:
    """Make the function that refuses some cells, if there are any, for a problem.

    Args:
        samples: The names of the rows.
        features: The names of the columns.
        quoted: It gives a cell's place and content, from its row and column.
    """

    def refuse(cells: Array, problem: str) -> None:
        if cells.any():
            i, j = map(int, np.unravel_index(cells.argmax(), cells.shape))
            raise InputError(
                f"{quoted(i, j)} (sample {samples[i]!r}, feature {features[j]!r}; "
                f"{cells.sum()} such cells) {problem}"
            )

    return refuse


def interpret(
    x: Array,
    below: Array,
    options: ReadOptions,
    reading: Reading,
    refuse: Callable[[Array, str], None],
    base: str | None = None,
) -> None:
    """Turn every kind of missing value in `x` into NaN, in place, and find its scale.

    Args:
        x: Samples x features, as the file has them.
        below: The cells that are marked as under a limit.
        options: The settings, with any scale that the format prescribes.
        reading: It gets the scale, and the notes.
        refuse: Raises for the first of some cells.
        base: The log scale that the file's titles name, if any.
    """
    for code in (code for code in options.gap_values or () if not isinstance(code, str)):
        x[x == code] = np.nan
    endless = x == -np.inf
    np.copyto(x, np.nan, where=endless)
    refuse(np.isinf(x), "is infinite. Correct it or leave it empty.")
    if options.scale is None and base and not (np.abs(x) > LARGEST_LOGGED).any():
        options = replace(options, scale=base)
        reading.notes.append(f"The file says that its values are on the scale {base}.")
    if _zero_is_observed(x, options, reading):
        if options.scale in (None, "linear"):
            raise InputError(
                f"{reading.file}: 0 can be an observed value only on a logged scale. Set `scale`, "
                "or leave `zeros` out."
            )
    else:
        np.copyto(x, np.nan, where=x == 0)
    if options.scale in (None, "linear"):
        refuse(
            x < 0,
            "is negative. If the table is logged, set `scale` to log, log2 or log10; if the value "
            "stands for a missing value, list it under `gap_values`; else correct it.",
        )
    if options.gap_values is None and options.scale in (None, "linear") and _one_means_missing(x):
        ones = x == 1
        x[ones] = np.nan
        reading.notes.append(
            f"{ones.sum():,} cells are exactly 1, far under all other values, and were read as "
            "missing. Set `gap_values` to [] to keep them."
        )
    if np.isnan(x).all():
        raise InputError(f"{reading.file}: every intensity is missing. Check the export.")
    sample = x[:, :: x.shape[1] // 2000 + 1]
    sample = sample[:, ~np.isnan(sample).all(axis=0)]
    reading.scale = options.scale or "linear"
    if options.scale is None and looks_logged(sample):
        reading.scale = likeliest_base(sample)
        reading.scale_guessed = True
        reading.warnings.append(
            "The values look logged, and the file does not say to which base. Whatever depends on "
            "that is withheld, such as fold changes. Set `scale` to log, log2, log10 or linear."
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
    # An empty `gap_values` says that no number stands for a missing value.
    if options.prefilled == "reopen" or options.prefilled is None and options.gap_values != []:
        find = imputed_minima if options.prefilled == "reopen" else plainly_imputed
        if (filled := find(x, reading.scale != "linear")).any():
            x[filled] = np.nan
            below[filled] = False
            reading.warnings.append(note("prefilled", values=int(filled.sum())))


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
