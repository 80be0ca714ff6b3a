"""mend as a scikit-learn transformer: fitted on some samples, it imputes others."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from metamend.errors import ImputationError, MetamendWarning
from metamend.imputers.base import Context, Metadata
from metamend.imputers.mend.cells import gather_cells
from metamend.imputers.mend.model import Model, Piece
from metamend.imputers.mend.observations import observe
from metamend.imputers.mend.posterior import posterior
from metamend.imputers.mend.quantiles import interquartile_mean
from metamend.imputers.mend.rare import rare_compounds
from metamend.imputers.mend.regression import Regressors
from metamend.imputers.mend.samples import Samples
from metamend.imputers.mend.saved import load_state, save_state
from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.mend.values import basic_regressors, first_imputation
from metamend.imputers.run import check_table, plausible_range, single_values
from metamend.numerics import Array, plain_floats, replace_missing, single_blas, stream
from metamend.readers.failures import failure_note, gross_failures
from metamend.scales import Scale, check_logged, check_same_base

PASSES = 4
"""A new sample's missing values predict each other, so they are reimputed a few times."""


class MendImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Learn regressions and detection curves in `fit`; apply them unchanged in `transform`.

    Input is samples x features in natural logs, with NaN where missing. Each new sample is imputed
    on its own, so nothing passes between the samples of a test set.

    Args:
        seed: The source of all randomness.
        threads: Changes the speed, never the result.
        failed_injections: "keep" also learns from samples whose injection failed outright.

    Example:
        >>> make_pipeline(MendImputer(), StandardScaler(), SVC()).fit(train, labels).predict(test)
    """

    failed_injections: str | None = None
    """It stands here too for a pickled imputer, which may lack it."""

    def __init__(
        self, *, seed: int = 0, threads: int = 1, failed_injections: str | None = None
    ) -> None:
        self.failed_injections = failed_injections
        self.seed = seed
        self.threads = threads

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _array(self, X: Any, reset: bool) -> Array:
        try:
            with np.errstate(invalid="ignore"):
                x = validate_data(self, X, dtype=float, ensure_all_finite="allow-nan", reset=reset)
        except ValueError as error:
            raise ImputationError(f"MendImputer cannot use this table: {error}") from error
        x = plain_floats(x)
        check_logged(x)
        return x

    def fit(self, X: Any, y: Any = None) -> "MendImputer":
        """Fit on X, samples x features in natural logs. The labels `y` are never looked at."""
        x = self._array(X, reset=True)
        names = getattr(self, "feature_names_in_", range(x.shape[1]))
        samples = getattr(X, "index", None) if hasattr(X, "columns") else range(len(x))
        ctx = Context(Metadata(), stream(self.seed, "impute"), samples, names, self.threads)  # type: ignore[arg-type]
        check_table(x, ctx)
        self.constants_ = single_values(x, ctx.metadata)
        failed = gross_failures(x, ~np.isnan(x), pd.DataFrame(index=range(len(x))))
        if failed.any() and self.failed_injections != "keep":
            named = pd.Index(ctx.samples)
            warnings.warn(failure_note(named[failed]), MetamendWarning, stacklevel=2)
            x = x[~failed]
            ctx = replace(ctx, samples=named[~failed])
        self.columns_ = np.flatnonzero(np.fmax.reduce(x) > np.fmin.reduce(x))
        if len(self.columns_) == 0:
            raise ImputationError(f"No feature varies over these {len(x)} samples. Add samples.")
        x = x[:, self.columns_]
        # It is stored, so that a later release's constants change nothing that this fit imputes.
        self.tuning_ = Tuning()
        with single_blas():
            model = Model(x, ctx, self.tuning_, keep=True)
            self.detection_ = model.fit(lambda piece: (piece.features, piece.detection))
        self.scaling_ = model.observed.scaling
        self.lowest_ = model.observed.lowest
        self.mean_ = self.scaling_.mean
        self.sd_ = self.scaling_.sd
        lowest, highest = plausible_range(x, ctx.metadata)
        self.range_ = (np.fmin(lowest, model.floor.level(Scale(), self.tuning_)), highest)
        self.floor_ = model.floor
        self.rare_ = rare_compounds(model.observed, None)
        self.blocks_ = model.values.blocks
        return self

    def transform(self, X: Any) -> Array:
        """X, with the features that were fitted, and its missing values imputed."""
        check_is_fitted(self)
        x = self._array(X, reset=False)
        check_same_base(x[:, self.columns_], self.mean_, self.sd_)
        imputed = replace_missing(x, self.constants_)
        with single_blas():
            imputed[:, self.columns_] = np.clip(self._impute(x[:, self.columns_]), *self.range_)
        return replace_missing(x, imputed)

    def save(self, path: str | Path) -> None:
        """Write the fitted imputer to `path`, in a versioned format that later releases read.

        Unlike a pickle, the file holds only arrays and JSON, so it is safe to share.
        """
        check_is_fitted(self)
        save_state(
            path, {k: v for k, v in vars(self).items() if k[-1] == "_" or k in self.get_params()}
        )

    @classmethod
    def load(cls, path: str | Path) -> "MendImputer":
        """Read the imputer that `save` wrote to `path`."""
        imputer = cls()
        imputer.__dict__.update(load_state(path))
        return imputer

    @property
    def _is_format_1(self) -> bool:
        """Such an imputer has a depth for each absent compound in the place of a noise floor."""
        return not hasattr(self, "floor_")

    def _impute(self, x: Array) -> Array:
        imputed = x.copy()
        for piece in self._last_pass(x):
            if self._is_format_1:
                at = piece.features
                imputed[:, at] = piece.missing.mean.T * self.sd_[at] + self.mean_[at]
            else:
                found = posterior(
                    piece, self.scaling_, Scale(), self.floor_, self.rare_, self.tuning_
                )
                imputed[found.sample, found.feature] = interquartile_mean(found.quantiles)
        return imputed

    def _last_pass(self, x: Array) -> list[Piece]:
        """Apply the stored regressions and detection curves in turn, if any value is missing."""
        observed = replace(observe(x, Metadata(), self.scaling_), lowest=self.lowest_)
        samples = Samples(np.full(len(x), -1), observed.batches)
        fixed = basic_regressors(observed)
        table, variance = first_imputation(observed)
        predicted, inherited = np.zeros((2, *table.shape))
        pieces: list[Piece] = []
        for _ in range(PASSES if observed.missing.any() else 0):
            for block in self.blocks_:
                shared = np.vstack([fixed, block.factor_weights @ table]).astype(np.float32)
                regressors = Regressors.of(table, variance, block.landmarks, shared)
                for features, predictor in block.pieces:
                    predicted[features] = predictor.predict(regressors)
                    inherited[features] = predictor.inherited_variance(regressors)
            pieces = []
            for features, detection in self.detection_:
                given = (predicted[features], inherited[features], samples)
                cells = gather_cells(observed, features, *given, Tuning())
                if self._is_format_1:
                    depth = self.absence_depth_[features, None]
                    cells = cells._replace(absent_level=cells.cut_off - depth)
                found = detection.missing(cells)
                table[features] = replace_missing(cells.value, found.mean) - cells.dilution
                variance[features] = found.variance * observed.missing[features]
                pieces.append(Piece(features, cells, detection, found))
        return pieces
