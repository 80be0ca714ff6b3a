"""Predictor screening, which keeps the regression methods affordable on wide tables."""

from metamend.imputers.base import Context
from metamend.numerics import Array, Correlations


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
