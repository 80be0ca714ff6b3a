"""GSimp, a Gibbs sampler for censored values (Wei et al. 2018)."""

from typing import Any, Literal

import numpy as np

from metamend.errors import ImputationError
from metamend.imputers.base import Context, Imputation, incomplete
from metamend.imputers.gibbs import Chain, redraw, sample_features
from metamend.imputers.qrilc import qrilc
from metamend.imputers.screening import in_turn, screen, turns_of
from metamend.imputers.trees import Forest
from metamend.numerics import THREADS_PAY_FROM, Array, standardise
from metamend.numerics.lanes import padded, zero_rows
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
    screened = screen(x, targets, ctx, screen_above, max_predictors)
    predictors = np.arange(len(table))[None] if screened is None else screened
    design = np.ascontiguousarray(standardise(z)[0].T, np.float32)
    correlations = design @ design.T / len(x) if screened is None else np.empty((0, 0))
    traced = np.array([_locate(cell, x, ctx) for cell in trace], int).reshape(-1, 2)
    chain = Chain(
        table=table,
        missing=np.ascontiguousarray(missing.T),
        bounds=np.column_stack([(low - mean) / sd, (high - mean) / sd]),
        design=design,
        targets=targets,
        predictors=predictors,
        beta=zero_rows(len(targets), predictors.shape[1]),
        gram=padded(padded(correlations).T),
        alpha=float(alpha),
        lam=1e-6 if predictor == "linear" else float(lam),
        steps=int(iters_each),
        traced=traced,
        history=np.empty((len(traced), iters_each, 3)),
    )
    forest = Forest(table) if predictor in ("tree", "forest") else None
    turns = [[[i] for i in wave] for wave in turns_of(targets, screened, len(table))]
    if forest is None and x.size < THREADS_PAY_FROM:
        # A call for each target would cost as much as its steps, and threads would not pay.
        turns = [[list(range(len(targets)))]]
    firsts = [some[0] for wave in turns for some in wave]
    rngs = dict(zip(firsts, ctx.rng.spawn(len(firsts)), strict=True))

    def sample(some: list[int]) -> None:
        if forest is None:
            sample_features(rngs[some[0]], chain, np.array(some))
        else:
            _sample_with_trees(rngs[some[0]], chain, some[0], forest, predictor == "tree")

    histories = []
    for sweep in range(iters_all):
        in_turn(sample, turns, ctx, f"sweep {sweep + 1} of {iters_all}")
        histories.append(chain.history.copy())
    traces = {
        (ctx.samples[row], ctx.features[j]): steps * sd[j] + [mean[j], mean[j], 0]
        for (row, j), steps in zip(traced.tolist(), np.hstack(histories), strict=True)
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
    rng: np.random.Generator, chain: Chain, target: int, forest: Forest, single: bool
) -> None:
    j = chain.targets[target]
    y = chain.table[j]
    rows = np.flatnonzero(chain.missing[j])
    others = chain.predictors[0 if len(chain.gram) else target]
    others = others[others != j]
    traced = np.flatnonzero(chain.traced[:, 1] == j)
    cells = np.searchsorted(rows, chain.traced[traced, 0])
    for step in range(chain.steps):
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
        sd = np.full(len(rows), redraw(rng, drawn, fitted, *chain.bounds[j].tolist()))
        chain.history[traced, step] = np.column_stack([fitted, drawn, sd])[cells]
        y[rows] = drawn
    forest.refresh(j)
