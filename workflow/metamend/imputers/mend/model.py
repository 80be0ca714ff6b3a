"""mend's sweeps over the table, joining the value model and the detection model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from scipy.special import softmax

from metamend.imputers.base import Context
from metamend.imputers.mend import patterns
from metamend.imputers.mend.absence import absence_chance
from metamend.imputers.mend.cells import gather_cells
from metamend.imputers.mend.detection import (
    NEGLIGIBLE,
    Detection,
    Features,
    MissingValues,
    fit_detection,
)
from metamend.imputers.mend.floor import noise_floor
from metamend.imputers.mend.hierarchy import LOSS_ALONE, LOSS_BESIDE_LIMIT, Hierarchy
from metamend.imputers.mend.likelihood import HARD, LOSS_LOGIT, PARAMETERS, Cells
from metamend.imputers.mend.mechanisms import HAS_LIMIT, MECHANISMS, RANDOM, SOFTNESS
from metamend.imputers.mend.observations import observe
from metamend.imputers.mend.samples import Samples
from metamend.imputers.mend.scaling import PRIOR_DF, fit_scaling
from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.mend.values import ValueModel
from metamend.numerics import Array, chunks, parallel_map, replace_missing

T = TypeVar("T")
SWEEPS = 2
BLOCKS = 4
"""A third sweep changes the error on the masked cases by under 0.2%."""
SURVEYED = 300
SURVEYED_COMPLETE = 100
SURVEYED_CELLS = 40_000
"""At most this many incomplete and complete features inform the table-wide levels. In a long
table, fewer hold enough cells."""
FEWEST_SURVEYED = 80
FEWEST_COMPLETE = 10
"""Only complete features show both tails of the errors, and this many are enough to learn them."""
FIRST_ROUNDS = 3
"""Rounds of EM in the first survey. One more changes the errors by under 0.2%."""
ALL_HARD = (0.85, 0.95)
"""Between these shares of features under a hard limit, unlabelled replicates lose their say."""
CELLS_PER_PIECE = 20_000


@dataclass(frozen=True)
class Piece:
    """Some features after a turn of both models."""

    features: Array
    cells: Cells
    detection: Detection
    missing: MissingValues


class Model:
    """The fit to one table."""

    def __init__(self, x: Array, ctx: Context, tuning: Tuning, keep: bool = False) -> None:
        """With `keep`, every feature is modelled and its predictor kept, for use on new samples."""
        self.ctx = ctx
        self.keep = keep
        metadata = ctx.metadata
        (samples, features) = x.shape
        logged = metadata.scale.name != "linear"
        self.observed = observed = observe(x, metadata, fit_scaling(x, logged, tuning))
        self.values = ValueModel(observed, ctx, keep)
        specimen = np.full(samples, -1) if metadata.specimen is None else metadata.specimen
        unloaded = observed.value - observed.dilution(slice(None))
        self.samples = Samples(specimen, observed.batches, unloaded)
        self.hierarchy = Hierarchy()
        self.floor = noise_floor(x, metadata.scale)
        self.tuning = tuning
        self.typical_error = 1.0
        self.parameters = np.full((len(MECHANISMS), features, PARAMETERS), np.nan)

        self.absence_evidence = patterns.by_absence(observed.missing)
        candidates = np.flatnonzero(np.isfinite(self.absence_evidence))
        self.absence_chance = absence_chance(observed, candidates)
        self.shuffled = ctx.rng.permutation(features)
        self.incomplete = observed.missing.sum(axis=1) > 0
        has_missing = self.incomplete[self.shuffled]
        count = min(SURVEYED, max(SURVEYED_CELLS // samples, FEWEST_SURVEYED))
        complete = self.shuffled[~has_missing][: count * SURVEYED_COMPLETE // SURVEYED]
        self.surveyed = np.concatenate([self.shuffled[has_missing][:count], complete])

    def fit(self, conclude: Callable[[Piece], T]) -> list[T]:
        """Sweep over the table; return what `conclude` makes of each piece of the last sweep.

        A survey comes first. It takes the missing values for random, so that it cannot confirm
        itself.
        """
        surveyed = np.isin(np.arange(len(self.incomplete)), self.surveyed)
        modelled = self.incomplete | self.keep
        for block in np.array_split(self.shuffled, BLOCKS):
            self._predict(block, block[surveyed[block]])
        self._survey(first=True)
        # Under a hard limit an unlabelled replicate's observed value only says that it lay just
        # above it.
        hard = self.hierarchy.weights @ (SOFTNESS == HARD)
        self.samples.trust_unlabelled_replicates(np.interp(hard, ALL_HARD, (1.0, 0.0)))
        list(self._detect(np.flatnonzero(self.incomplete), lambda _: None))
        for sweep in range(1, SWEEPS):
            list(self._sweep(sweep, modelled | surveyed, lambda _: None))
            self._survey(first=False)
        return list(self._sweep(SWEEPS, modelled, conclude))

    def _sweep(self, sweep: int, wanted: Array, conclude: Callable[[Piece], T]) -> Iterator[T]:
        self.values.blocks.clear()
        blocks = np.array_split(self.shuffled, BLOCKS)
        for block in self.ctx.track(blocks, f"sweep {sweep} of {SWEEPS}"):
            features = block[wanted[block]]
            self._predict(block, features)
            yield from self._detect(features, conclude)

    def _predict(self, block: Array, features: Array) -> None:
        if len(features):
            self.values.predict(block, features)

    def _cells(self, features: Array) -> Cells:
        predicted = self.values.predicted[features]
        inherited = self.values.inherited[features]
        return gather_cells(
            self.observed, features, predicted, inherited, self.samples, self.tuning
        )

    def _fit_piece(self, features: Array, rarest: float) -> Piece:
        """Fit the mechanisms that the table leaves more probable than `rarest`."""
        cells = self._cells(features)
        scaling = self.observed.scaling
        squares, seen = _squared_errors(cells)
        known = Features(
            brightness=scaling.brightness[features],
            softness_unit=scaling.typical_sd[features],
            error_sd=np.sqrt((squares + PRIOR_DF * self.typical_error**2) / (seen + PRIOR_DF)),
            absence_evidence=self.absence_evidence[features],
            absence_chance=self.absence_chance[features],
            batches=self.observed.batches,
        )
        wanted = softmax(self.hierarchy.log_prior(known.brightness), axis=1) > rarest
        wanted &= self.incomplete[features, None]
        start = self.parameters[:, features]
        detection = fit_detection(cells, known, self.hierarchy, start, wanted, self.tuning)
        self.parameters[:, features] = [curves.parameters for curves in detection.curves]
        return Piece(features, cells, detection, detection.missing(cells))

    def _pieces(self, features: Array) -> list[Array]:
        return chunks(features, max(8, CELLS_PER_PIECE // self.observed.missing.shape[1]))

    def _detect(self, features: Array, conclude: Callable[[Piece], T]) -> Iterator[T]:
        def turn(some: Array) -> T:
            piece = self._fit_piece(some, NEGLIGIBLE / 2)
            sharpness = HAS_LIMIT * np.exp(-((SOFTNESS / self.tuning.sharpness) ** 2))
            trust = np.maximum(
                (piece.detection.probability @ sharpness)[:, None], piece.cells.marked
            )
            self.values.reimpute(some, piece.missing, trust)
            return conclude(piece)

        return parallel_map(turn, self._pieces(features), self.ctx.threads)

    def _survey(self, first: bool) -> None:
        """Learn the table-wide levels from the surveyed features.

        Only the first survey learns why values are missing. Later ones see imputed values that were
        made under its answer, and would only confirm it.
        """
        rounds, rarest = (FIRST_ROUNDS, 0.0) if first else (1, NEGLIGIBLE / 2)
        features = self.surveyed
        seen = ~self.observed.missing[features]
        self.values.pool = self.values.pool.revised()
        squares, count = _squared_errors(self._cells(features))
        self.typical_error = max(float(np.sqrt(np.median(squares / count))), NEGLIGIBLE)
        complete = ~self.incomplete[features]
        for _ in range(rounds):
            fit = parallel_map(
                partial(self._fit_piece, rarest=rarest), self._pieces(features), self.ctx.threads
            )
            pieces = list(fit)
            if not complete.all() and first:
                self._learn_detection(pieces, ~complete)
            misses = [
                (p.cells.value - p.missing.prior_mean) / np.sqrt(p.missing.prior_variance)
                for p in pieces
            ]
            scores = replace_missing(np.vstack(misses), 0.0)
            self.samples.learn_spread(scores, seen)
            self.samples.learn_losses(~seen * (1 - np.vstack([p.missing.censored for p in pieces])))
            source = complete | (complete.sum() < FEWEST_COMPLETE)
            self.hierarchy.learn_shape(scores[seen & source[:, None]])

    def _learn_detection(self, pieces: list[Piece], incomplete: Array) -> None:
        hierarchy = self.hierarchy
        features = self.surveyed[incomplete]
        evidence = np.vstack([p.detection.evidence for p in pieces])[incomplete]
        modes = np.vstack([p.detection.parameter(LOSS_LOGIT) for p in pieces])[incomplete]
        widths = np.vstack([p.detection.loss_width for p in pieces])[incomplete]
        brightness = self.observed.scaling.brightness
        sampled = len(features) / self.incomplete.sum()
        hierarchy.learn_weights(
            evidence, brightness[features], brightness[~self.incomplete], sampled
        )
        member = softmax(evidence + hierarchy.log_prior(brightness[features]), axis=1)
        hierarchy.loss_alone = LOSS_ALONE.revised(
            modes[:, RANDOM], widths[:, RANDOM], member[:, RANDOM]
        )
        hierarchy.loss_beside_limit = LOSS_BESIDE_LIMIT.revised(modes, widths, member * HAS_LIMIT)


def _squared_errors(cells: Cells) -> tuple[Array, Array]:
    """Each feature's sum of squared held-out errors, and their number."""
    errors = cells.value - cells.dilution - cells.predicted
    return np.nansum(errors**2 / cells.spread, axis=1), (~np.isnan(errors)).sum(axis=1)
