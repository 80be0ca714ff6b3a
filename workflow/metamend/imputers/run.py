"""Run any method under the contract that all of them keep.

Observed cells come back untouched, every gap is finite and plausible, and whatever was filled by
other means than the method's own is counted.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from metamend.errors import ImputationError, listing
from metamend.imputers import Method, find_method
from metamend.imputers.base import RARE, Context, Fill, Metadata, Part
from metamend.imputers.parts import fill_parts
from metamend.numerics import Array, fill_gaps, keep_freed_memory, plain_floats, single_blas, stream
from metamend.options import check_options, load


def run_method(
    name: str,
    x: Array,
    options: Mapping[str, Any] | None = None,
    *,
    side: Metadata | None = None,
    seed: int = 0,
    threads: int = 1,
    samples: Sequence[Any] | None = None,
    features: Sequence[Any] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Fill:
    """Fill the gaps of `x` (samples x features, NaN for a gap) with the method that `name` names.

    That is one of ours, or a user's file or class.
    """
    method = find_method(name)
    options = dict(options or {})
    function = load(method.location)
    if method.own:
        function = partial(function, name)
    else:
        check_options(function, options, f"method {name}")
    x = plain_floats(x)
    side = side or Metadata()
    samples = range(len(x)) if samples is None else samples
    features = range(x.shape[1]) if features is None else features
    if side.parts:
        how: dict[str, Any] = {"seed": seed, "threads": threads, "progress": progress}

        def fill_one(part: Part) -> Fill:
            names: dict[str, Any] = {
                "samples": [samples[i] for i in part.rows],
                "features": [features[j] for j in part.columns],
            }
            return run_method(
                name, x[np.ix_(part.rows, part.columns)], options, side=part.side, **how | names
            )

        return fill_parts(x, side, fill_one)
    ctx = Context(
        side if method.sees_groups(options) else replace(side, group=None),
        stream(seed, "impute"),
        samples,
        features,
        threads,
        progress,
    )
    check_table(x, ctx)
    gaps = np.isnan(x)
    if not gaps.any() and not options.get("replace_outliers"):
        return Fill(x)

    def call(table: Array, context: Context) -> Fill:
        keep_freed_memory()
        with nullcontext() if method.simple else single_blas():
            try:
                result = function(table, context, **options)
            except np.linalg.LinAlgError as error:
                raise ImputationError(
                    f"{name} met a singular system ({error}). Remove duplicated features or "
                    "samples, or use another method."
                ) from error
        return result if isinstance(result, Fill) else Fill(result)

    if method.simple or method.own:
        fill = call(x.copy(), ctx)
    else:
        fill = _on_varying_features(call, x, ctx, name, method)
    changed = gaps | fill.details.get("outliers", False)
    fill.values = np.where(changed, _plausible(fill, x, ctx, method), x)
    if fill.lower is not None and fill.upper is not None:
        lower = np.maximum(fill.lower, 0.0) if side.scale.holds_zero else fill.lower
        fill.lower = np.where(gaps, np.minimum(lower, fill.values), x)
        fill.upper = np.where(gaps, np.maximum(fill.upper, fill.values), x)
    fill.notes = ctx.notes
    fill.fallbacks = ctx.fallbacks
    return fill


def check_table(x: Array, ctx: Context) -> None:
    """Refuse what no method can work on."""
    if x.size == 0:
        raise ImputationError("The table is empty. Give at least one sample and one feature.")
    if np.isinf(x).any():
        row, column = np.argwhere(np.isinf(x))[0]
        raise ImputationError(
            f"Feature {str(ctx.features[column])!r} is infinite in sample "
            f"{str(ctx.samples[row])!r}. Set zeros to NaN before taking logs."
        )
    for axis, kind, names in ((0, "feature", ctx.features), (1, "sample", ctx.samples)):
        empty = np.flatnonzero(np.isnan(x).all(axis=axis))
        # With one feature, every gap is an empty sample.
        if len(empty) and (axis == 0 or x.shape[1] > 1):
            raise ImputationError(
                f"No value at all in {kind} {listing(names[i] for i in empty.tolist())}, so there "
                f"is nothing to impute it from. Remove the {kind}."
            )


def single_values(x: Array, side: Metadata) -> Array:
    """For features with one distinct value: that value, or half of it if the compound is rare.

    A drug that one patient takes must not be given to all the others.
    """
    lowest = np.nanmin(x, axis=0)
    return np.where(np.isnan(x).mean(axis=0) > RARE, side.scale.times(lowest, 0.5), lowest)


def _on_varying_features(
    call: Callable[[Array, Context], Fill], x: Array, ctx: Context, name: str, method: Method
) -> Fill:
    """Model the features that vary. The others get `single_values`."""
    low = single_values(x, ctx.side)
    varies = np.nanmax(x, axis=0) > np.nanmin(x, axis=0)
    kept = np.flatnonzero(varies)
    if len(kept) < method.min_features:
        raise ImputationError(
            f"{name} needs at least {method.min_features} features that vary, and this table "
            f"({listing(ctx.features)}) has {len(kept)}. Use a single value such as half_min."
        )
    if varies.all():
        return call(x.copy(), ctx)
    flat = np.flatnonzero(~varies)
    ctx.fallback(
        np.isnan(x[:, flat]).sum(),
        "took the feature's only value, or half of it where most samples lack the feature "
        f"({listing(ctx.features[j] for j in flat.tolist())})",
    )
    result = Fill(fill_gaps(x, low))
    if not np.isnan(x[:, kept]).any():
        return result
    side = ctx.side.subset(np.arange(len(x)), kept, x.shape[1])
    inner = replace(ctx, side=side, features=[ctx.features[j] for j in kept.tolist()])
    part = call(np.ascontiguousarray(x[:, kept]), inner)
    ctx.fallbacks = inner.fallbacks

    def widen(values: Array | None, rest: Any) -> Any:
        if values is None:
            return None
        whole = np.array(np.broadcast_to(rest, x.shape), dtype=values.dtype)
        whole[:, kept] = values
        return whole

    # Nothing is known of a constant feature's spread: borrow that of the table's typical feature.
    reach = 1.645 * np.median(np.nanstd(x[:, kept], axis=0))
    details = {**part.details, "columns": kept}
    if "outliers" in details:
        details["outliers"] = widen(details["outliers"], False)
    return Fill(
        widen(part.values, low),
        widen(part.lower, low - reach),
        widen(part.upper, low + reach),
        widen(part.censored, np.nan),
        widen(part.zeros, False),
        details,
    )


def plausible_range(x: Array, side: Metadata) -> tuple[Array, Array]:
    """Per feature, the range that a filled value may take.

    Upwards that is the observed span again, or tenfold; downwards twice the span, or a
    hundredfold; whichever is wider. A bound from the feature sheet widens it.
    """
    low = np.nanmin(x, axis=0)
    high = np.nanmax(x, axis=0)
    floor = np.minimum(low - 2 * (high - low), side.scale.times(low, 0.01))
    ceiling = np.maximum(2 * high - low, side.scale.times(high, 10.0))
    if side.upper is not None:
        floor = np.fmin(floor, side.upper - (high - low))
    if side.lower is not None:
        ceiling = np.fmax(ceiling, side.lower + (high - low))
    return floor, ceiling


def _plausible(fill: Fill, x: Array, ctx: Context, method: Method) -> Array:
    gaps = np.isnan(x)
    values = fill.values
    modelled = gaps if fill.zeros is None else gaps & ~fill.zeros
    broken = gaps & ~np.isfinite(values)
    if broken.any():
        ctx.fallback(broken.sum(), "had no prediction and took the feature's mean")
        values = np.where(broken, np.nanmean(x, axis=0), values)
    if method.clip and not method.simple and not fill.details.get("bounded"):
        floor, ceiling = plausible_range(x, ctx.side)
        wild = modelled & ((values < floor) | (values > ceiling))
        ctx.fallback(wild.sum(), "fell far outside the feature's range and got capped")
        values = np.where(wild, np.clip(values, floor, ceiling), values)
    if ctx.side.scale.holds_zero:
        negative = modelled & (values <= 0)
        ctx.fallback(negative.sum(), "fell under zero and took a fifth of the minimum")
        values = np.where(negative, ctx.side.scale.times(np.nanmin(x, axis=0), 0.2), values)
    return values
