"""How far the groups go together with the batches and the injection order."""

from dataclasses import dataclass

import numpy as np

from metamend.correction.run import Run
from metamend.numerics import Array

NOTABLE = 0.1
INSEPARABLE = 0.9
"""At these shares, allowing for the run widens a difference's interval by 5%, or threefold."""


@dataclass(frozen=True)
class Confounding:
    """The largest share of any group difference that the run explains, beyond chance."""

    batch: float | None
    run: float | None
    """Batch and order together."""
    has_qcs: bool

    @property
    def share(self) -> float | None:
        """The larger of the two that are known."""
        return max((s for s in (self.batch, self.run) if s is not None), default=None)

    @property
    def inseparable(self) -> bool:
        """Whether the study samples alone cannot tell the groups from the run."""
        return (self.share or 0.0) >= INSEPARABLE

    @property
    def words(self) -> str:
        """A sentence or two for the first screen."""
        if self.share is None:
            return (
                "Confounding could not be checked: that takes groups, and batches or an injection "
                "order."
            )
        parts = [
            f"{name} {share:.0%}"
            for name, share in (
                ("batch explains", self.batch),
                (
                    "batch and order explain"
                    if self.batch is not None
                    else "injection order explains",
                    self.run,
                ),
            )
            if share is not None
        ]
        measured = f"{', and '.join(parts)} of which group a sample is in"
        if self.inseparable:
            rescue = (
                "Only the QCs can tell drift from biology here"
                if self.has_qcs
                else "Without QCs, nothing can tell drift from biology here"
            )
            return (
                f"The groups cannot be told from the run: {measured}. {rescue}, so any difference "
                "may be technical."
            )
        if self.share >= NOTABLE:
            return (
                f"The groups are partly confounded with the run: {measured}. Drift that is left "
                "after correction can pass for a difference."
            )
        return f"The groups are well mixed over the run: {measured}."


def confounding(run: Run) -> Confounding:
    """Squared canonical correlations of the biology with batches, and with trends in them."""
    biology = run.biology[run.samples]
    batches = run.batches.T[run.samples] * 1.0
    by_batch = by_run = None
    if biology.size and np.ptp(biology, axis=0).any():
        if batches.any(axis=0).sum() > 1:
            by_batch = explained_share(biology, batches)
        if run.position is not None:
            position = run.position[run.samples, None]
            by_run = explained_share(
                biology, np.hstack([batches, batches * position, batches * position**2])
            )
    return Confounding(by_batch, by_run, bool(run.qcs.any()))


def explained_share(biology: Array, technical: Array) -> float | None:
    """The largest squared canonical correlation of two sets of terms, less that of chance."""
    a, b = (_basis(part - part.mean(axis=0)) for part in (biology, technical))
    if b.shape[1] >= len(b) - 1:
        return None
    largest = np.linalg.svd(a.T @ b, compute_uv=False).max(initial=0.0) ** 2
    return float(np.clip(1 - (1 - largest) * (len(b) - 1) / (len(b) - 1 - b.shape[1]), 0.0, 1.0))


def _basis(columns: Array) -> Array:
    vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, values > 1e-8 * max(values.max(), 1e-300)]
