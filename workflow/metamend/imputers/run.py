"""Run any method under the contract that all of them keep.

Observed cells come back untouched, every missing value is finite and plausible, and whatever was
imputed by other means than the method's own is counted.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from metamend.errors import ImputationError, listing
from metamend.imputers import Method, Use, find_method
from metamend.imputers.base import RARE, Context, Imputation, Metadata, SourceTable, Usage
from metamend.imputers.cost import measured
from metamend.imputers.parts import impute_by_table
from metamend.imputers.progress import Progress
from metamend.notes import note
from metamend.numerics import (
    Array,
    keep_freed_memory,
    plain_floats,
    replace_missing,
    single_blas,
    stream,
)
from metamend.options import check_options, load

LIMIT_ROUNDING = 1e-6
"""On the working scale. A value that was set to its limit may come back this far over it."""


def run_method(
    use: Use,
    x: Array,
    options: Mapping[str, Any] | None = None,
    *,
    metadata: Metadata | None = None,
    seed: int = 0,
    threads: int = 1,
    samples: Sequence[Any] | None = None,
    features: Sequence[Any] | None = None,
    progress: Progress | None = None,
    own_process: bool = False,
) -> Imputation:
    """Impute `x`, samples x features with NaN where missing, by our method or the user's."""
    method = find_method(use)
    options = dict(options or {})
    if not method.own:
        check_options(load(method.location), options, f"method {use}")
    x = plain_floats(x)
    ctx = Context(
        metadata=metadata or Metadata(),
        rng=stream(seed, "impute"),
        samples=range(len(x)) if samples is None else samples,
        features=range(x.shape[1]) if features is None else features,
        threads=threads,
        progress=progress,
        own_process=own_process,
    )

    def impute_one(part: SourceTable) -> Imputation:
        own = replace(
            ctx,
            metadata=part.metadata,
            rng=stream(seed, "impute"),
            samples=[ctx.samples[i] for i in part.rows],
            features=[ctx.features[j] for j in part.columns],
            notes=[],
        )
        return _run_on_table(use, x[np.ix_(part.rows, part.columns)], options, own)

    if ctx.metadata.parts:
        imputation = impute_by_table(x, ctx.metadata, impute_one)
    else:
        imputation = _run_on_table(use, x, options, ctx)
    if method.group_step and ctx.metadata.group is not None:
        imputation = load(f"imputers.{method.group_step}")(imputation, x, ctx)
    return imputation


def _run_on_table(use: Use, x: Array, options: dict[str, Any], ctx: Context) -> Imputation:
    """One table of a study, from the check of its input to that of the result."""
    method = find_method(use)
    function = load(method.location)
    if method.own:
        function = partial(function, use)
    elif method.group_step or "group" not in method.given(options):
        ctx = replace(ctx, metadata=replace(ctx.metadata, group=None))
    check_table(x, ctx)
    missing = np.isnan(x)
    if not missing.any() and not options.get("replace_outliers"):
        return Imputation(x)

    def call(table: Array, context: Context) -> Imputation:
        try:
            result = function(table, context, **options)
        except np.linalg.LinAlgError as error:
            raise ImputationError(
                f"{use} met a singular system ({error}). Remove duplicated features or "
                "samples, or use another method."
            ) from error
        return result if isinstance(result, Imputation) else Imputation(result)

    keep_freed_memory()
    with nullcontext() if method.simple else single_blas(), measured(ctx.own_process) as cost:
        if method.simple or method.own:
            imputation = call(x.copy(), ctx)
        else:
            imputation = _on_varying_features(call, x, ctx, use, method)
    if not method.own:  # A user's method is measured further in, without its imports.
        imputation.usage = Usage(cost.seconds, cost.peak_mb, ctx.metadata.group is not None)
    changed = missing | imputation.details.get("outliers", False)
    imputation.values = np.where(changed, imputation.values, x)
    cells = np.divmod(np.flatnonzero(missing), x.shape[1])
    imputation.values[cells] = _plausible(imputation, cells, x, ctx, method)
    if imputation.lower is not None and imputation.upper is not None:
        lower = imputation.lower
        if ctx.metadata.scale.holds_zero:
            lower = np.maximum(lower, 0.0)
        imputation.lower = np.where(missing, np.minimum(lower, imputation.values), x)
        imputation.upper = np.where(missing, np.maximum(imputation.upper, imputation.values), x)
    imputation.notes = ctx.notes
    imputation.fallbacks = ctx.fallbacks
    return imputation


def under_stated_limits(imputation: Imputation, x: Array, metadata: Metadata) -> Imputation:
    """The imputation with no value over the limit that it is known to lie under.

    It is for a table that is handed back. The comparison scores each method as it answers.
    """
    if metadata.limit is None or metadata.below_limit is None:
        return imputation
    stated = np.isnan(x) & metadata.below_limit & ~np.isnan(metadata.limit)
    over = stated & (imputation.values > metadata.limit + LIMIT_ROUNDING)
    if not over.any():
        return imputation
    capped: dict[str, Any] = {
        name: np.where(over, np.minimum(table, metadata.limit), table)
        for name in ("values", "lower", "upper")
        if (table := getattr(imputation, name)) is not None
    }
    said = note("over_limit", over=int(over.sum()), stated=int(stated.sum()))
    return replace(imputation, **capped, notes=[*imputation.notes, said])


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
        # With one feature, every missing value is an empty sample.
        if len(empty) and (axis == 0 or x.shape[1] > 1):
            raise ImputationError(
                f"No value at all in {kind} {listing(names[i] for i in empty.tolist())}, so there "
                f"is nothing to impute it from. Remove the {kind}."
            )


def single_values(x: Array, metadata: Metadata) -> Array:
    """For features with one distinct value: that value, or half of it if the compound is rare.

    A drug that one patient takes must not be given to all the others.
    """
    lowest = np.nanmin(x, axis=0)
    return np.where(np.isnan(x).mean(axis=0) > RARE, metadata.scale.times(lowest, 0.5), lowest)


def _on_varying_features(
    call: Callable[[Array, Context], Imputation], x: Array, ctx: Context, name: str, method: Method
) -> Imputation:
    """Model the features that vary. The others get `single_values`."""
    low = single_values(x, ctx.metadata)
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
    result = Imputation(replace_missing(x, low))
    if not np.isnan(x[:, kept]).any():
        return result
    metadata = ctx.metadata.subset(np.arange(len(x)), kept, x.shape[1])
    inner = replace(ctx, metadata=metadata, features=[ctx.features[j] for j in kept.tolist()])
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
    return Imputation(
        widen(part.values, low),
        widen(part.lower, low - reach),
        widen(part.upper, low + reach),
        widen(part.censored, np.nan),
        widen(part.zeros, False),
        details,
    )


def plausible_range(x: Array, metadata: Metadata) -> tuple[Array, Array]:
    """Per feature, the range that an imputed value may take.

    Upwards that is the observed span again, or tenfold; downwards twice the span, or a
    hundredfold; whichever is wider. A bound from the feature sheet widens it.
    """
    low = np.nanmin(x, axis=0)
    high = np.nanmax(x, axis=0)
    floor = np.minimum(low - 2 * (high - low), metadata.scale.times(low, 0.01))
    ceiling = np.maximum(2 * high - low, metadata.scale.times(high, 10.0))
    if metadata.upper is not None:
        floor = np.fmin(floor, metadata.upper - (high - low))
    if metadata.lower is not None:
        ceiling = np.fmax(ceiling, metadata.lower + (high - low))
    return floor, ceiling


def _plausible(
    imputation: Imputation, cells: tuple[Array, Array], x: Array, ctx: Context, method: Method
) -> Array:
    """The imputed values at `cells`, which are the samples and features of the missing values."""
    values = imputation.values[cells]
    features = cells[1]
    modelled = True if imputation.zeros is None else ~imputation.zeros[cells]
    if (broken := ~np.isfinite(values)).any():
        ctx.fallback(broken.sum(), "had no prediction and took the feature's mean")
        values = np.where(broken, np.nanmean(x, axis=0)[features], values)
    if method.clip and not method.simple and not imputation.details.get("bounded"):
        floor, ceiling = (end[features] for end in plausible_range(x, ctx.metadata))
        floor = np.fmin(floor, imputation.details.get("floor", np.nan))
        wild = modelled & ((values < floor) | (values > ceiling))
        ctx.fallback(wild.sum(), "fell far outside the feature's range and got capped")
        values = np.where(wild, np.clip(values, floor, ceiling), values)
    if ctx.metadata.scale.holds_zero and (negative := modelled & (values <= 0)).any():
        ctx.fallback(negative.sum(), "fell under zero and took a fifth of the minimum")
        fifth = ctx.metadata.scale.times(np.nanmin(x, axis=0), 0.2)
        values = np.where(negative, fifth[features], values)
    return values
