"""GSimp, a Gibbs sampler for censored values (Wei et al. 2018)."""

from typing import Any, Literal

import numpy as np

from metamend.errors import ImputationError
from metamend.imputers.base import Context, Imputation, incomplete
from metamend.imputers.gibbs import redraw, sample_feature
from metamend.imputers.qrilc import qrilc
from metamend.imputers.screening import in_turn, screen, turns_of
from metamend.imputers.trees import Forest
from metamend.numerics import Array, standardise
from metamend.options import Count, NonNegative, Share

Predictor = Literal["elastic_net", "linear", "tree", "forest"]


def gsimp(
    x: Array,
    ctx: Context,
    *,
    iters_all: Count = 10,
    iters_each: Count = 50,
    alpha: Share = 0.5,
    lam: NonNegative = 0.01,
    predictor: Predictor = "elastic_net",
    censoring: Literal["left", "right", "none"] = "left",
    screen_above: Count = 300,
    max_predictors: Count = 100,
    trace: tuple[Any, ...] | list[Any] = (),
) -> Imputation:
    """Redraw each feature's missing values in turn, around a regression on the others and within
    bounds.

    `trace` lists (sample, feature) missing values; details["trace"] then holds, for each, the
    fitted value, the draw and the sd of every step.

    Args:
        x: Samples x features on a log scale, with NaN where missing.
        ctx: The run: what is known beside the table, its randomness and its threads.
        iters_all: Sweeps over the features.
        iters_each: Gibbs steps per feature and sweep.
        alpha: The lasso's share of the elastic net's penalty.
        lam: That penalty, on standardised values.
        predictor: The regression.
        censoring: The side on which missing values lie beyond the observed values.
        screen_above: Over this many features, each is predicted from its best-correlated ones only.
        max_predictors: How many those are.
        trace: (sample, feature) missing values whose draws to return.

    Reference: Wei R et al. (2018).
    """
    missing = np.isnan(x)
    targets = incomplete(x)
    low, high = _bounds(x, ctx, censoring)
    start = -qrilc(-x, ctx) if censoring == "right" else qrilc(x, ctx)
    z, mean, sd = standardise(np.where(missing, np.clip(start, low, high), x), ddof=1)
    table = np.ascontiguousarray(z.T)
    design = np.ascontiguousarray(standardise(z)[0].T, np.float32)
    screened = screen(x, targets, ctx, screen_above, max_predictors)
    gram = design @ design.T / len(x) if screened is None else np.empty(0)
    forest = Forest(table) if predictor in ("tree", "forest") else None
    width = len(table) if screened is None else screened.shape[1]
    betas = np.zeros((len(targets), width), np.float32)
    rngs = ctx.rng.spawn(len(targets))
    traced: dict[tuple[int, int], list[Array]] = {_locate(cell, x, ctx): [] for cell in trace}
    turns = turns_of(targets, screened, len(table))
    lam = 1e-6 if predictor == "linear" else lam

    def sample(i: int) -> None:
        j = targets[i]
        rows = np.flatnonzero(missing[:, targets[i]])
        limits = (float((low[j] - mean[j]) / sd[j]), float((high[j] - mean[j]) / sd[j]))
        history = np.empty((iters_each, 3, len(rows)))
        if forest is not None:
            others = np.delete(np.arange(len(table)), j) if screened is None else screened[i]
            _sample_with_trees(forest, j, others, rows, limits, predictor, rngs[i], history)
        else:
            part = design if screened is None else design[screened[i]]
            r, own = (gram, int(j)) if screened is None else (part @ part.T / len(x), -1)
            model = (part, r, betas[i], own, table[j], rows, *limits, float(alpha), float(lam))
            sample_feature(rngs[i], *model, history)
            centred = table[j] - table[j].sum() / len(x)
            design[j] = centred / np.sqrt(centred @ centred / len(x))
            if screened is None:
                gram[j] = gram[:, j] = design @ design[j] / len(x)
        for (row, column), steps in traced.items():
            if column == j:
                steps.append(history[:, :, np.searchsorted(rows, row)] * sd[j])

    for sweep in range(iters_all):
        in_turn(sample, turns, ctx, f"sweep {sweep + 1} of {iters_all}")
    traces = {
        (ctx.samples[row], ctx.features[j]): np.vstack(steps) + [mean[j], mean[j], 0]
        for (row, j), steps in traced.items()
    }
    return Imputation(
        np.clip(table.T * sd + mean, low, high), details={"trace": traces} if trace else {}
    )


def _bounds(x: Array, ctx: Context, censoring: str) -> tuple[Array, Array]:
    """A feature with either bound in the feature sheet is open on the side the sheet leaves out."""
    unset = np.full(x.shape[1], np.nan)
    lower = unset if ctx.metadata.lower is None else ctx.metadata.lower
    upper = unset if ctx.metadata.upper is None else ctx.metadata.upper
    default = np.isnan(lower) & np.isnan(upper)
    low = np.where(default & (censoring == "right"), np.nanmax(x, axis=0), np.fmax(lower, -np.inf))
    high = np.where(default & (censoring == "left"), np.nanmin(x, axis=0), np.fmin(upper, np.inf))
    if (low > high).any():
        name = str(ctx.features[int(np.argmax(low > high))])
        raise ImputationError(f"Feature {name!r} has its lower bound above its upper. Swap them.")
    return low, high


def _locate(cell: Any, x: Array, ctx: Context) -> tuple[int, int]:
    try:
        sample, feature = cell
        place = list(ctx.samples).index(sample), list(ctx.features).index(feature)
    except (TypeError, ValueError):
        raise ImputationError(f"trace: {cell!r} is not a (sample, feature) of the table.") from None
    if not np.isnan(x[place]):
        raise ImputationError(f"trace: {cell!r} is observed. Name a missing value.")
    return place


def _sample_with_trees(
    forest: Forest,
    j: int,
    others: Array,
    rows: Array,
    limits: tuple[float, float],
    predictor: Predictor,
    rng: np.random.Generator,
    history: Array,
) -> None:
    y = forest.table[j]
    single = predictor == "tree"
    for step in history:
        fitted = forest.predict(
            y,
            others,
            np.arange(len(y)),
            rows,
            rng.integers(2**63, size=1 if single else 20),
            candidates=len(others) if single else max(len(others) // 3, 1),
            min_split=20 if single else 5,
            bootstrap=not single,
        ).mean(axis=0)
        drawn = y[rows]
        step[2] = redraw(rng, drawn, fitted, *limits)
        step[0] = fitted
        step[1] = drawn
        y[rows] = drawn
    forest.refresh(j)
