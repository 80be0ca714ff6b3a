"""Predictor screening, which keeps the regression methods affordable on wide tables."""

from collections.abc import Callable, Sequence

import numpy as np

from metamend.imputers.base import Context
from metamend.numerics import Array, Correlations, T, parallel_map


def announce_screening(x: Array, ctx: Context, above: int, keep: int) -> bool:
    """Whether the table is wide enough to be screened; if so, the run's notes say it."""
    wide = x.shape[1] > max(above, keep + 1)
    if wide:
        ctx.note(f"Over {above} features: each was predicted from its {keep} best-correlated ones.")
    return bool(wide)


def screen(x: Array, targets: Array, ctx: Context, above: int, keep: int) -> Array | None:
    """Per target, the `keep` best-correlated features; None unless over `above` exist."""
    if not announce_screening(x, ctx, above, keep):
        return None
    overlap = max(3, min(10, len(x) // 4))
    return Correlations(x, overlap).strongest(targets, keep, ctx.threads)[0]


def waves(order: Array, reads: Sequence[Array], features: int) -> list[list[int]]:
    """Cut a sequence of fits into waves that can run side by side with the same result.

    `order[i]` is predicted from the features `reads[i]`. It waits for the earlier ones that it
    reads, and does not overtake one that reads it. The waves hold positions in `order`.
    """
    wave = np.full(features, -1)
    last_read = np.zeros(features, dtype=int)
    found: dict[int, list[int]] = {}
    for i, (j, others) in enumerate(zip(order, reads, strict=True)):
        wave[j] = max(wave[others].max(initial=-1) + 1, last_read[j] + 1)
        last_read[others] = np.maximum(last_read[others], wave[j])
        found.setdefault(int(wave[j]), []).append(i)
    return [found[index] for index in sorted(found)]


def turns_of(targets: Array, screened: Array | None, features: int) -> list[list[int]]:
    """`waves` of screened targets. Without screening each reads all, and is a wave alone."""
    if screened is None:
        return [[i] for i in range(len(targets))]
    return waves(targets, list(screened), features)


def in_turn(fit: Callable[[T], None], turns: list[list[T]], ctx: Context, task: str) -> None:
    """Run the waves one after the other, and the fits of each on the threads."""
    for wave in ctx.track(turns, task):
        for _ in parallel_map(fit, wave, ctx.threads if len(wave) > 1 else 1):
            pass
