"""How close the imputed values are to the hidden ones."""

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.metrics.comparison import Comparison, Rival
from metamend.numerics import Array, moments


def _need_scored_cells(c: Comparison) -> None:
    if not c.reference.touched.any():
        raise NotApplicable("No scored cell lies in a feature that varies.")


def _varying_columns(c: Comparison) -> tuple[Array, Array]:
    """The true and the imputed columns of the features that have scored cells, and that vary."""
    _need_scored_cells(c)
    truth = c.masked.truth
    varies = c.reference.once("varies", lambda: moments(truth)[1] > 1e-12)
    used = c.reference.touched & varies
    return truth[:, used], c.table[:, used]


def srmse(c: Comparison) -> float:
    """Root mean square error in units of each feature's sd.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    _need_scored_cells(c)
    squares, counts = c.feature_errors
    return float(np.sqrt(squares.sum() / counts.sum()))


def mse(c: Comparison) -> float:
    """Mean square error.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Kumar et al. 2021.
    """
    return c.mean_square


def mae(c: Comparison) -> float:
    """Mean absolute error.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    return float(np.abs(c.errors[c.masked.hidden]).mean())


def nrmse(c: Comparison | Rival) -> float:
    """Root mean square error over the sd of all hidden true values together.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Jin et al. 2018.
    """
    masked = c.reference.masked
    true = c.reference.once("hidden", lambda: masked.truth[masked.hidden])
    if np.ptp(true) == 0:
        raise NotApplicable("The masked values do not vary.")
    return float(np.sqrt(c.mean_square / true.var(ddof=1)))


def nrmse_ratio(c: Comparison | Rival) -> float:
    """`nrmse` over that of knn on the same mask.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Jin et al. 2018.
    """
    baseline = c.reference.rivals.get("knn")
    if baseline is None or nrmse(baseline) == 0:
        raise NotApplicable("It is relative to the error of knn. Add knn to the methods.")
    return nrmse(c) / nrmse(baseline)


def nrmse_range(c: Comparison) -> float:
    """Per feature, the root mean square error over all samples by the true range; the mean.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Li et al. 2020.
    """
    true, imputed = _varying_columns(c)
    spread = np.nanmax(true, axis=0) - np.nanmin(true, axis=0)
    return float((np.sqrt(np.nanmean((imputed - true) ** 2, axis=0)) / spread).mean())


def lrmse(c: Comparison) -> dict[str, float]:
    """Root mean square error on the log scale; with replicates, also by injections missing.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Xue's thesis.
    """
    found = {"lrmse": float(np.sqrt(mse(c)))}
    missing = c.masked.missing_injections
    zeros = c.masked.true_zeros
    if missing is not None and zeros is not None:
        for count in np.unique(missing[c.masked.hidden]):
            cells = c.masked.hidden & (missing == count)
            found[f"lrmse_missing_{count}"] = float(np.sqrt((c.errors[cells] ** 2).mean()))
        if zeros.any():
            misses = c.imputation.values[zeros] - c.reference.zero_level
            found["lrmse_missing_all"] = float(np.sqrt((misses**2).mean()))
    return found


def pearson(c: Comparison) -> float:
    """Per feature, the correlation of the true and the imputed column; the mean.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Li et al. 2020.
    """
    true, imputed = _varying_columns(c)
    (true_mean, true_sd) = moments(true)
    (mean, sd) = moments(imputed)
    covariance = np.nanmean((true - true_mean) * (imputed - mean), axis=0)
    return float((covariance / (true_sd * np.where(sd > 1e-12, sd, np.inf))).mean())


def bias(c: Comparison) -> float:
    """The mean of imputed minus true, in feature sd.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    _need_scored_cells(c)
    touched = c.reference.touched
    return float((c.errors[:, touched] / c.reference.sd[touched]).sum() / c.feature_errors[1].sum())


def variance_ratio(c: Comparison) -> float:
    """Per feature, the imputed column's variance over the true one's; the mean.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.
    """
    true, imputed = _varying_columns(c)
    return float(((moments(imputed)[1] / moments(true)[1]) ** 2).mean())


def sor(c: Comparison | Rival) -> float:
    """Rank the methods by their error in each feature, and sum this method's ranks.

    Args:
        c: One method's imputation of a masked table, beside the truth, on the working scale.

    Reference: Wei et al. 2018.
    """
    rivals = list(c.reference.rivals.values())
    if len(rivals) < 2:
        raise NotApplicable("Ranks need at least two methods.")
    ranks = c.reference.once(
        "ranks", lambda: pd.DataFrame([r.feature_errors[0] for r in rivals]).rank().to_numpy()
    )
    return float(ranks[[rival is c for rival in rivals].index(True)].sum())
