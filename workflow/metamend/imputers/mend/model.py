"""mend's sweeps over the table, joining the value model and the detection model."""

import numpy as np
from scipy.special import ndtri

from metamend.imputers.base import Context
from metamend.imputers.mend import structure
from metamend.imputers.mend.beliefs import Beliefs
from metamend.imputers.mend.detection import HARD_LIMIT, MECHANISMS, NO_LIMIT, fit_mechanisms
from metamend.imputers.mend.neighbours import Chooser, adjacency, factor_loadings, sibling_average
from metamend.imputers.mend.posterior import LEVELS, Detection
from metamend.imputers.mend.records import Block, Predictor, Update, ValueFit
from metamend.imputers.mend.regression import EXPERTS, FOLDS, LANDMARKS, NEIGHBOURS, cross_fit
from metamend.imputers.mend.stacking import inherited_doubt, stack
from metamend.numerics import Array, chunks, fill_gaps, parallel_calls, parallel_map, standardise

SWEEPS = 5
_BLOCKS = 6
_WITNESSES = 300
"""At most this many incomplete features, and a third as many complete ones, inform the table."""


class Model:
    """The fit to one table. Arrays are features x samples, standardised, samples shuffled."""

    def __init__(self, x: Array, ctx: Context, keep: bool = False) -> None:
        """With `keep`, every feature is modelled and its predictor kept, for use on new samples."""
        self.ctx, self.keep, side = ctx, keep, ctx.side
        n, p = x.shape
        self.order = ctx.rng.permutation(n)
        z, self.mean, self.sd = standardise(x[self.order])
        self.z = np.ascontiguousarray(z.T)
        self.gaps = np.isnan(self.z)
        marked = np.zeros(x.shape, bool) if side.below_limit is None else side.below_limit
        self.marked = marked[self.order].T & self.gaps
        batch = None if side.batch is None or np.ptp(side.batch) == 0 else side.batch[self.order]
        self.batches = np.zeros((0, n)) if batch is None else np.unique(batch)[:, None] == batch
        self.peers = structure.peer_gap_share(self.gaps, batch)
        self.floor = structure.noise_floor(x, LEVELS)
        self.links = adjacency(side.edges, p)
        self.siblings = sibling_average(
            None if side.specimen is None else side.specimen[self.order]
        )

        # Rows from p on hold each feature's average over the specimen's other injections. A lone
        # feature gets an empty second row to regress on.
        rows = max(p, 2) if self.siblings is None else 2 * p
        self.table, self.doubt = np.zeros((2, rows, n), np.float32)
        self.y, self.weight = fill_gaps(self.z, 0.0), (~self.gaps).astype(float)
        self._store(np.arange(p), self.y, 0.5 * self.gaps)

        self.beliefs = Beliefs()
        self.shared_share = 0.0
        self.thetas = np.full((p, len(MECHANISMS), 4), np.nan)
        self.index = np.zeros((p, FOLDS, min(NEIGHBOURS, p - 1)), np.int32)
        self.updates: dict[int, Update] = {}
        self.blocks: list[Block] = []
        self.shuffled = ctx.rng.permutation(p)
        has_gaps = self.gaps.any(axis=1)[self.shuffled]
        self.witnesses = self.shuffled[has_gaps][:_WITNESSES]
        self.complete = self.shuffled[~has_gaps][: _WITNESSES // 3]
        self.modelled = self.gaps.any(axis=1) | keep
        self.informs = np.isin(np.arange(p), [*self.witnesses, *self.complete])
        self.modelled |= self.informs

    def fit(self) -> "Model":
        """Sweep over the table.

        The first sweep only informs the table-wide beliefs. It assumes random gaps, so that its
        tests cannot confirm themselves.
        """
        for sweep in range(SWEEPS):
            self.blocks = []
            for features in self.ctx.track(
                np.array_split(self.shuffled, _BLOCKS), f"sweep {sweep + 1} of {SWEEPS}"
            ):
                self._update_block(features, sweep)
            if sweep == 0:
                self._test_structure()
            self._pool(sweep)
        return self

    def _store(self, features: Array, values: Array, variances: Array) -> None:
        self.table[features], self.doubt[features] = values, variances
        if self.siblings is not None:
            rows = features + len(self.z)
            self.table[rows] = self.table[features] @ self.siblings
            self.doubt[rows] = self.doubt[features] @ self.siblings**2 + ~self.siblings.any(axis=0)

    def _update_block(self, block: Array, sweep: int) -> None:
        p, n = self.z.shape
        features = block[(self.modelled if sweep else self.informs)[block]]
        if len(features) == 0:
            return
        table = self.table[:p]
        loadings = factor_loadings(table, np.setdiff1d(np.arange(p), block), self.ctx.rng)
        shared = np.vstack([np.ones((1, n)), self.batches, loadings @ table]).astype(np.float32)
        # Prior variances of intercept, batches and factors, for the flexible and the linear expert.
        sizes = [1, len(self.batches), len(loadings)]
        prior = np.repeat([[100.0, 0.5, 1.0], [100.0, 0.05, 1e-6]], sizes, axis=1)
        self.blocks.append(Block(features, loadings, self.table[:, :LANDMARKS].copy()))
        # Neighbours are chosen at the first turn, and again once the gaps have settled.
        due = features if sweep == 3 else features[np.isnan(self.thetas[features, 0, 0])]
        if len(due) and p > 1:
            chooser, pieces = Chooser(table, self.doubt[:p]), chunks(due, 32)

            def choose(piece: Array) -> Array:
                return chooser.choose(piece, self.y[piece], self.weight[piece], self.links)

            self.index[due] = np.vstack(list(parallel_map(choose, pieces, self.ctx.threads)))
        updates = []
        for piece in chunks(features, 512):
            updates += self._update(piece, shared, prior, sweep == 0)
        values, variances = self.table[features], self.doubt[features]
        for row, (j, update) in enumerate(zip(features, updates, strict=True)):
            self.updates[j], gap = update, self.gaps[j]
            mean, variance, _, before, spread = update.gaps
            values[row, gap], variances[row, gap] = mean, variance
            # A gap enters the next regression as a weighted pseudo-value, like a site in
            # expectation propagation: a random gap weighs nothing, a censored one nearly 1.
            pushed = np.minimum(np.abs(mean - before) / np.sqrt(spread), 1.0)
            weight = np.clip(np.maximum(1 - variance / spread, 0.9 * pushed), 1e-3, 1.0)
            self.y[j, gap], self.weight[j, gap] = before + (mean - before) / weight, weight
            self.weight[j, ~gap] = 2.5 / np.maximum(np.abs(update.errors), 2.5)  # Huber.
        self._store(features, values, variances)

    def _update(self, features: Array, shared: Array, prior: Array, first: bool) -> list[Update]:
        """One turn for each feature. Only the two compiled fits run on threads."""
        values = self._regress(features, shared, prior)
        cells = [self._cells(j, fit) for j, fit in zip(features, values, strict=True)]
        problems = [self._detection_problem(*pair) for pair in zip(features, cells, strict=True)]
        evidence = parallel_calls(fit_mechanisms, problems, self.ctx.threads)
        turns = zip(features, values, cells, evidence, strict=True)
        return [self._conclude(*turn, first) for turn in turns]

    def _cells(self, j: int, fit: ValueFit) -> Array:
        # Where peaks are lost wholesale, a gap among absent peers is unlike the observed samples.
        unlike = (1 - self.beliefs.trust) * self.peers[j] * self.gaps[j]
        extra = inherited_doubt(self.doubt, fit.predictor.index, fit.predictor.coefficients)
        return np.array([self.z[j], fit.predicted * (1 - unlike), extra + 2 * unlike])

    def _detection_problem(self, j: int, cells: Array) -> tuple[object, ...]:
        """The arguments of `fit_mechanisms`."""
        beliefs, gap = self.beliefs, self.gaps[j]
        misfit = (cells[0] - cells[1])[~gap]
        anchor = 0.5 * float(np.log(max(misfit @ misfit / len(misfit), 1e-4)))
        thetas = self.thetas[j]
        if np.isnan(thetas[0, 0]):
            thetas[:] = [0.0, 1.0, anchor, 0.0]
            censored = np.maximum(gap.mean() - MECHANISMS[:, 1], 0.01)
            thetas[:, 3] = ndtri(censored) * np.hypot(1, MECHANISMS[:, 0])
        wanted = (beliefs.prior > (1e-3 if self.informs[j] else 0.02)) & (gap.any() or self.keep)
        wanted[NO_LIMIT] = True
        wanted[HARD_LIMIT] |= self.marked[j].any()
        lowest = float(cells[0, ~gap].min())
        return cells, beliefs.shape, np.flatnonzero(wanted), anchor, lowest, thetas

    def _conclude(
        self, j: int, fit: ValueFit, cells: Array, evidence: Array, first: bool
    ) -> Update:
        beliefs, gap, thetas = self.beliefs, self.gaps[j], self.thetas[j]
        odds = np.eye(len(MECHANISMS))[NO_LIMIT] if first else beliefs.odds(evidence)
        floor = None if first or self.floor is None else (self.floor - self.mean[j]) / self.sd[j]
        detection = Detection(odds, thetas, beliefs.shape, floor)
        a, b, log_sigma, _ = odds @ thetas
        errors = ((cells[0] - a - b * cells[1]) / np.sqrt(np.exp(2 * log_sigma) + cells[2]))[~gap]
        moments = detection.moments(cells[:, gap], self.marked[j, gap])
        kept, mass = fit.predictor if self.keep else None, float(self.weight[j].sum())
        return Update(kept, detection, cells, moments, errors, evidence, fit.gram, fit.cross, mass)

    def _regress(self, features: Array, shared: Array, prior: Array) -> list[ValueFit]:
        p, n = self.z.shape
        index = self.index[features]
        if len(self.table) > p:
            own = np.broadcast_to((p + features)[:, None, None], (len(features), FOLDS, 1))
            index = np.concatenate([index, own], axis=2, dtype=np.int32)
        width = index.shape[2] + len(shared) + min(LANDMARKS, n)
        coefficients = np.empty((len(features), FOLDS, EXPERTS, width), np.float32)
        metric, linked = np.empty(index.shape), np.zeros(index.shape, bool)
        calls = []
        for row, j in enumerate(features):
            if len(self.links[j]):
                linked[row] = np.isin(index[row], self.links[j])
            outputs = (index[row], linked[row], coefficients[row], metric[row])
            calls.append(
                (self.table, self.doubt, shared, prior, self.y[j], self.weight[j], *outputs)
            )
        fits = parallel_calls(cross_fit, calls, self.ctx.threads)
        turns = zip(features, fits, index, metric, coefficients, strict=True)
        return [self._stack(*turn) for turn in turns]

    def _stack(
        self, j: int, fits: Array, index: Array, metric: Array, coefficients: Array
    ) -> ValueFit:
        y, w = self.y[j], self.weight[j]
        mix, predicted = self.beliefs.mix.copy(), np.empty(len(y))
        gram, cross = np.zeros((EXPERTS, EXPERTS)), np.zeros(EXPERTS)
        rest = stack(fits, y, w, self.gaps[j], self.beliefs.agreement, mix, gram, cross, predicted)
        combined = mix @ coefficients
        combined[:, index.shape[1]] += rest
        return ValueFit(predicted, Predictor(index, metric, combined), gram, cross)

    def _test_structure(self) -> None:
        features = self.witnesses
        if len(features) == 0:
            self.beliefs.random_only = True
            return
        predicted = np.array([self.updates[j].cells[1] for j in features])
        # The test has power only where there are features to predict from.
        testable = len(self.z) >= 10 and self.floor is None
        dependence = structure.value_dependence(predicted, self.gaps[features])
        self.beliefs.random_only = testable and dependence > -3.0
        if testable:
            share = structure.shared_gap_share(self.z[features], predicted, self.gaps, features)
            self.shared_share = share
            self.beliefs.trust = float(np.interp(share, [0.15, 0.4], [1.0, 0.2]))

    def _pool(self, sweep: int) -> None:
        updates = list(self.updates.values())
        mass = sum(update.mass for update in updates)
        self.beliefs.learn_mix(
            np.sum([u.gram for u in updates], axis=0) / mass,
            np.sum([u.cross for u in updates], axis=0) / mass,
        )
        informative = self.witnesses if len(self.witnesses) else self.complete
        self.beliefs.learn_prior(
            np.array([self.updates[j].evidence for j in informative]), sweep == 0
        )
        # Only complete features show both tails of the errors.
        source = self.complete if len(self.complete) >= 10 else informative
        self.beliefs.learn_shape(np.concatenate([self.updates[j].errors for j in source]))

    def quantiles(self, j: int) -> Array:
        """Feature j's gaps x LEVELS, on the table's scale.

        The fitted errors leave out the doubt in the parameters, in a tail that nobody saw, and in
        the mechanism; each widens the distribution.
        """
        update, gap = self.updates[j], self.gaps[j]
        widen = 1.12 + 0.4 * update.gaps[2].mean() + 0.3 * (1 - self.beliefs.trust)
        scores = update.detection.quantiles(update.cells[:, gap], self.marked[j, gap], widen)
        return scores * self.sd[j] + self.mean[j]
