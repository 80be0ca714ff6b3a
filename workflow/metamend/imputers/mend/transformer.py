"""mend as a scikit-learn transformer: fitted on some samples, it fills others."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from metamend.errors import ImputationError
from metamend.imputers.base import Context, Side
from metamend.imputers.mend.model import SWEEPS, Model
from metamend.imputers.mend.regression import predict
from metamend.imputers.mend.stacking import inherited_doubt
from metamend.imputers.run import check_table, plausible_range
from metamend.numerics import Array, fill_gaps, single_blas, stream


class MendImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Learn regressions and detection curves in `fit`; apply them unchanged in `transform`.

    Input is samples x features in natural logs, with NaN for a gap. Each new sample is filled on
    its own, so nothing passes between the samples of a test set.

    Example:
        >>> make_pipeline(MendImputer(), StandardScaler(), SVC()).fit(train, labels).predict(test)
    """

    def __init__(self, *, seed: int = 0, threads: int = 1) -> None:
        self.seed = seed
        self.threads = threads

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _array(self, X: Any, reset: bool) -> Array:
        try:
            return validate_data(self, X, dtype=float, ensure_all_finite="allow-nan", reset=reset)
        except ValueError as error:
            raise ImputationError(f"MendImputer cannot use this table: {error}") from error

    def fit(self, X: Any, y: Any = None) -> "MendImputer":
        """Fit on X. The labels `y` are never looked at."""
        x = self._array(X, reset=True)
        names = getattr(self, "feature_names_in_", range(x.shape[1]))
        samples = getattr(X, "index", None) if hasattr(X, "columns") else range(len(x))
        ctx = Context(Side(), stream(self.seed, "impute"), samples, names, self.threads)  # type: ignore[arg-type]
        check_table(x, ctx)
        self.constants_ = np.nanmin(x, axis=0)
        self.columns_ = np.flatnonzero(np.nanmax(x, axis=0) > self.constants_)
        if len(self.columns_) == 0:
            raise ImputationError(f"No feature varies over these {len(x)} samples. Add samples.")
        x = x[:, self.columns_]
        with single_blas():
            model = Model(x, ctx, keep=True).fit()
        self.mean_, self.sd_, self.range_ = model.mean, model.sd, plausible_range(x, ctx.side)
        self.unlike_ = (1 - model.beliefs.trust) * model.gaps.mean(axis=1)
        self.blocks_ = model.blocks
        self.features_ = {j: (u.predictor, u.detection) for j, u in model.updates.items()}
        return self

    def transform(self, X: Any) -> Array:
        """X with its gaps filled."""
        check_is_fitted(self)
        x = self._array(X, reset=False)
        z = ((x[:, self.columns_] - self.mean_) / self.sd_).T
        filled = fill_gaps(x, self.constants_)
        with single_blas():
            scores = self._fill(z)
        filled[:, self.columns_] = np.clip(scores.T * self.sd_ + self.mean_, *self.range_)
        return fill_gaps(x, filled)

    def _fill(self, z: Array) -> Array:
        gaps, (p, n) = np.isnan(z), z.shape
        table, doubt = np.zeros((2, max(p, 2), n), np.float32)
        table[:p], doubt[:p] = fill_gaps(z, 0.0), 0.5 * gaps
        for _ in range(SWEEPS):
            for block in self.blocks_:
                shared = np.vstack([np.ones((1, n), np.float32), block.loadings @ table[:p]])
                for j in block.features[gaps[block.features].any(axis=1)]:
                    fit, detection = self.features_[j]
                    assert fit is not None
                    gap, unlike = gaps[j], self.unlike_[j]
                    model = (block.anchors, fit.index, fit.metric, fit.coefficients)
                    predicted = predict(table, shared, *model) * (1 - unlike)
                    extra = inherited_doubt(doubt, fit.index, fit.coefficients) + 2 * unlike
                    cells = np.array([z[j], predicted, extra])[:, gap]
                    moments = detection.moments(cells, np.zeros(gap.sum(), dtype=bool))
                    table[j, gap], doubt[j, gap] = moments[:2]
        return table[:p]
