"""What the low-rank methods share."""

from metamend.imputers.base import Context
from metamend.numerics import Array


def usable_rank(x: Array, wanted: int, ctx: Context) -> int:
    """The number of components, lowered with a note where the table cannot carry them."""
    rank = max(1, min(wanted, len(x) - 2, x.shape[1] - 1))
    if rank < wanted:
        ctx.note(f"The table is too small for {wanted} components; {rank} were used.")
    return rank


def outer_rows(a: Array) -> Array:
    """Each row's outer product with itself, flattened: a mask times this sums them per case."""
    return (a[:, :, None] * a[:, None, :]).reshape(len(a), -1)
