"""mice, softimpute and mai, where the right answer is known."""

import numpy as np
import pytest

import metamend
from helpers import error, logs, with_gaps
from metamend.imputers.run import run_method
from metamend.imputers.softimpute import complete


@pytest.mark.parametrize("method", ["mice", "softimpute"])
def test_a_low_rank_table_is_recovered(method):
    truth = logs(60, 30, noise=0.02)
    given = with_gaps(truth)
    assert error(metamend.impute(given, method), truth, given) < 0.2


def test_soft_thresholding_by_hand():
    assert complete(np.diag([5.0, 3.0, 1.0]), 2.0, np.zeros((3, 3)), 1) == pytest.approx(
        np.diag([3, 1, 0])
    )


def test_mai_tells_faint_censored_features_from_bright_random_ones():
    truth = logs(60, 200)
    faint = (truth.mean().rank(pct=True) < 0.3).to_numpy()
    lost = np.random.default_rng(0).random(truth.shape) < 0.03
    x = truth.mask(lost | (truth < truth.quantile(0.35)) & faint).to_numpy()
    imputation = run_method("mai", x)
    assert (
        np.nanmean(imputation.censored[:, faint])
        > 0.7
        > 0.3
        > np.nanmean(imputation.censored[:, ~faint])
    )
