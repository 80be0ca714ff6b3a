"""Chained equations (van Buuren and Groothuis-Oudshoorn 2011), by scikit-learn."""

import warnings

from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

from metamend.imputers.base import Context
from metamend.numerics import Array, standardise
from metamend.options import Count


def mice(x: Array, ctx: Context, *, predictors: Count = 30, rounds: Count = 5) -> Array:
    """Refill each feature in turn by Bayesian ridge regression on some correlated features."""
    z, mean, sd = standardise(x)
    imputer = IterativeImputer(
        max_iter=rounds,
        n_nearest_features=predictors if predictors < x.shape[1] - 1 else None,
        skip_complete=True,
        random_state=int(ctx.rng.integers(2**31)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The rounds are fixed, as in mice.
        return imputer.fit_transform(z) * sd + mean
