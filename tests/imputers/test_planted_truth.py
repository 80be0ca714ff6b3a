"""Methods on tables whose right answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import ElasticNet

import metamend
from helpers import censored, error, groups, logs, with_gaps
from metamend.imputers.gibbs import Chain, redraw, sample_features
from metamend.imputers.knn_tn import truncated_moments
from metamend.imputers.ranks import rank_correlations
from metamend.imputers.run import run_method
from metamend.numerics.lanes import zero_rows

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")


@pytest.mark.parametrize(
    ("method", "scope", "raw"),
    [
        ("min", "feature", 100),
        ("half_min", "feature", 50),
        ("fifth_min", "feature", 20),
        ("half_min", "table", 5),
        ("median", "feature", 1000),
        ("mean", "feature", 10 ** (10 / 3)),
        ("zero", "feature", 1),
    ],
)
def test_single_values(method, scope, raw):
    given = np.log(pd.DataFrame({"a": [np.nan, 100, 1e3, 1e5], "b": [10, 20, 30, 40]}))
    assert np.exp(metamend.impute(given, method, scope=scope).iloc[0, 0]) == pytest.approx(raw)


def test_left_tail_draws_low_and_narrow():
    given = pd.DataFrame({"a": [*[9.0, 11.0] * 10, *[np.nan] * 2000]})
    drawn = metamend.impute(given, "left_tail")["a"][20:]
    assert (drawn.mean(), drawn.std()) == pytest.approx((8.2, 0.3), abs=0.03)


def test_slr_recovers_an_exact_line():
    given = pd.DataFrame({"x": [1.0, 2, 4, 3, 5], "y": [12.0, 14, 18, np.nan, 20]})
    assert metamend.impute(given, "slr").at[3, "y"] == pytest.approx(16)


def test_knn_sample_weighs_by_inverse_distance():
    given = pd.DataFrame({"x": [0.0, 4, 9, 1], "y": [10.0, 14, 20, np.nan]})
    expected = (10 / 1 + 14 / 3) / (1 / 1 + 1 / 3)
    assert metamend.impute(given, "knn_sample", k=2).at[3, "y"] == pytest.approx(expected)


def test_truncated_fit_recovers_the_whole_normal():
    x = np.random.default_rng(0).normal(10, 2, (20000, 1))
    mean, sd = truncated_moments(np.where(x > 9, x, np.nan), np.array(9.0))
    assert (mean[0], sd[0]) == pytest.approx((10, 2), abs=0.1)


@pytest.mark.parametrize(
    ("kendall", "theirs"), [(True, stats.kendalltau), (False, stats.spearmanr)]
)
def test_rank_correlations_match_scipy(kendall, theirs):
    x = np.random.default_rng(0).integers(8, size=(4, 25)).astype(float)
    x[0, :5] = np.nan
    order = np.argsort(x[1:], axis=1)
    ours = rank_correlations(x[:1], order, np.sort(x[1:], axis=1), kendall)[0]
    assert ours == pytest.approx([theirs(x[0, 5:], other[5:]).statistic for other in x[1:]])


@pytest.mark.parametrize("method", ["scimpute", "scimpute_knn"])
def test_scimpute_finds_planted_true_zeros(method):
    truth = logs(60, 40, noise=0.1)
    absent = np.zeros(truth.shape, bool)
    absent[:30, :8] = absent[30:, 8:16] = True
    lost = (np.random.default_rng(1).random(truth.shape) < 0.04) & ~absent
    imputation = run_method(method, truth.mask(absent | lost).to_numpy())
    assert imputation.zeros[absent].mean() > 0.9
    assert imputation.zeros[lost].mean() < 0.1
    assert np.median(np.abs(imputation.values - truth.to_numpy())[lost]) < 1


def test_kmi_recovers_a_low_rank_table_under_outliers():
    rng = np.random.default_rng(0)
    truth = pd.DataFrame(np.outer(rng.uniform(0.8, 1.2, 60), rng.uniform(8, 12, 40)))
    outliers = rng.random(truth.shape) < 0.05
    given = with_gaps(truth.mask(outliers, 5 * truth))
    robust = metamend.impute(given, "kmi", replace_outliers=True)
    assert error(robust, truth, given) < 0.1
    assert error(metamend.impute(given, "kmi", lam=0), truth, given) > 1
    assert np.abs(robust - truth).to_numpy()[outliers].max() < 0.5


def test_anova_censored_recovers_a_group_effect():
    truth = pd.DataFrame(np.random.default_rng(0).normal(10, 1, (200, 20)))
    case = groups(truth) == "case"
    truth[case] += 1.5
    given = truth.mask(truth < 10.2)
    imputed = metamend.impute(given, "anova_censored", group=groups(truth))

    def effect(table):
        return (table[case].mean() - table[~case].mean()).mean()

    assert effect(given) < 0.9
    assert effect(imputed) == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize("predictor", ["elastic_net", "linear", "tree", "forest"])
def test_gsimp_respects_bounds(predictor):
    given = with_gaps(logs())
    lower, upper = given.mean() - 0.2, given.mean() + 0.1
    quick = {"predictor": predictor, "iters_all": 2, "iters_each": 5}
    imputed = metamend.impute(given, "gsimp", lower=lower, upper=upper, **quick).where(given.isna())
    assert not (imputed.lt(lower) | imputed.gt(upper)).any(axis=None)
    left = metamend.impute(given, "gsimp", **quick).where(given.isna())
    right = metamend.impute(given, "gsimp", censoring="right", **quick).where(given.isna())
    assert not (left.gt(given.min()) | right.lt(given.max())).any(axis=None)


def test_gsimp_traces_a_cell():
    given = censored(logs())
    cell = (given["F0"].isna().idxmax(), "F0")
    imputed = metamend.impute(given, "gsimp", iters_all=2, iters_each=4, trace=[cell])
    draws = imputed.attrs["trace"][cell]["draw"]
    assert len(draws) == 8
    assert draws[-1] == pytest.approx(imputed.loc[cell])


@pytest.mark.parametrize("bounds", [(-np.inf, -40.0), (8.0, 8.1), (-1.0, 2.0), (-0.2, 0.3)])
def test_truncated_draws_are_exact(bounds):
    y = np.ones(4000)  # A misfit of 1 makes the sd 1.
    redraw(np.random.default_rng(0), y, np.zeros(4000), *bounds)
    assert stats.kstest(y, stats.truncnorm(*bounds).cdf).pvalue > 0.001


def gibbs_steps(z, bounds, lam):
    """50 steps on the first cell of features x samples `z`, with all other features predicting."""
    chain = Chain(
        table=z.copy(),
        missing=np.arange(z.size).reshape(z.shape) == 0,
        bounds=np.tile(bounds, (len(z), 1)),
        design=z.astype(np.float32),
        targets=np.array([0]),
        predictors=np.arange(1, len(z))[None],
        beta=zero_rows(1, len(z) - 1),
        gram=zero_rows(0, 0),
        alpha=0.5,
        lam=lam,
        steps=50,
        traced=np.zeros((1, 2), int),
        history=np.empty((1, 50, 3)),
    )
    sample_features(np.random.default_rng(0), chain, np.array([0]))
    return chain


def test_gsimp_keeps_up_with_the_narrow_draws_of_a_tiny_study():
    """There the fit all but meets every value, and one that lagged would hold the chain still."""
    lags = []
    for seed in range(10):
        z = stats.zscore(logs(6, 100, seed).to_numpy()).T.copy()
        fitted, drawn, _ = gibbs_steps(z, (-np.inf, np.inf), 0.01).history[0].T
        y = np.r_[drawn[-2], z[0, 1:]]
        l1, l2 = 0.005, 0.005 / y.std()
        exact = ElasticNet(l1 + l2, l1_ratio=l1 / (l1 + l2), tol=1e-8, max_iter=10**6)
        lags.append(abs(exact.fit(z[1:].T, y).predict(z[1:].T)[0] - fitted[-1]))
    assert np.mean(lags) < 0.001


def test_gsimp_fits_the_elastic_net():
    """The one gap is pinned by its bounds, while a feature's 50 steps refine the warm start."""
    z = stats.zscore(logs(80, 6).to_numpy()).T.copy()
    beta = gibbs_steps(z, z[0, [0, 0]], 0.05).beta[0, :5]
    exact = ElasticNet(0.05, tol=1e-10).fit(z[1:].T, z[0]).coef_
    assert beta == pytest.approx(exact, abs=0.01)


def test_gms_takes_the_minimum_only_for_small_censored_studies():
    for samples, share, twin in ((30, 0.8, "min"), (31, 0.8, "ts_lasso"), (30, 0.5, "ts_lasso")):
        given = censored(logs(samples))
        assert metamend.impute(given, "gms", censored_share=share).equals(
            metamend.impute(given, twin)
        )


def test_net_svr_uses_the_edges_it_is_given():
    given = with_gaps(logs(30, 60))
    plain = metamend.impute(given, "net_svr", neighbours=1)
    linked = metamend.impute(
        given, "net_svr", neighbours=1, edges=[("F59", f"F{j}") for j in range(9)]
    )
    assert not np.allclose(plain["F59"], linked["F59"])
