"""mend's values, its uncertainty, and its transformer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import metamend
from helpers import censored, error, groups, logs, with_gaps
from metamend.findings.pooling import rubin

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
TRUTH = logs(100, 40)


@pytest.mark.parametrize(
    ("hide", "rival", "slack", "low", "high"),
    # With only three factors strangers pass for replicates; see the limits in docs/mend.md.
    [(with_gaps, "bpca", 1.2, 0, 0.1), (censored, "gsimp", 1.0, 0.9, 1)],
)
def test_it_finds_the_mechanism_and_covers_the_truth(hide, rival, slack, low, high):
    given = hide(TRUTH)
    result, gaps = metamend.impute_with_uncertainty(given), given.isna().to_numpy()
    assert error(result.values, TRUTH, given) < slack * error(
        metamend.impute(given, rival), TRUTH, given
    )
    assert low <= result.censored.to_numpy()[gaps].mean() <= high
    assert 0.85 < (result.lower.le(TRUTH) & result.upper.ge(TRUTH)).to_numpy()[gaps].mean() < 0.98
    assert (result.lower.le(result.values) & result.upper.ge(result.values)).all(axis=None)


def test_detection_curves_sit_at_the_planted_limit():
    curves = metamend.impute_with_uncertainty(censored(TRUTH)).detection.dropna()
    assert list(curves.index) == list(TRUTH.columns[::2])
    assert (curves["limit"] - TRUTH.quantile(0.3)).abs().max() < 0.15


def test_marked_cells_are_censored():
    given = with_gaps(TRUTH)
    marks = given.isna() & (given.columns == "F30")
    result = metamend.impute_with_uncertainty(given, below_limit=marks)
    assert (result.censored[marks].stack().dropna() > 0.99).all()
    assert result.values[marks].max().max() <= given["F30"].min()


def test_group_labels_are_never_used():
    given = censored(logs())
    assert metamend.impute(given, "mend", group=groups(given)).equals(
        metamend.impute(given, "mend")
    )


@pytest.mark.parametrize(("known", "size", "gain"), [("batch", 4, 0.97), ("specimen", 3, 0.8)])
def test_batches_and_replicates_help(known, size, gain):
    rng, label = (
        np.random.default_rng(0),
        np.arange(90) % 3 if known == "batch" else np.arange(90) // size,
    )
    truth = pd.DataFrame(12 + rng.normal(size=(30, 6))[label] + rng.normal(0, 0.4, (90, 6)))
    given = with_gaps(truth, 0.2)
    informed = error(metamend.impute(given, "mend", **{known: label}), truth, given)
    assert informed < gain * error(metamend.impute(given, "mend"), truth, given)


def test_draws_follow_the_intervals():
    given = censored(logs(40))
    result = metamend.impute_with_uncertainty(given)
    draws, gaps = result.draws(100), given.isna().to_numpy()
    inside = [(result.lower.le(d) & result.upper.ge(d)).to_numpy()[gaps] for d in draws]
    assert np.mean(inside) == pytest.approx(0.9, abs=0.02)
    assert draws[5].where(given.notna()).equals(given)
    assert draws[1].equals(result.draws(2)[1])


def test_rubins_rules_by_hand():
    pooled = rubin(np.array([[1.0], [2.0], [3.0]]), np.full((3, 1), 2.0), np.array([10.0]))
    total, share = 2 + 4 / 3, 0.4
    df = 1 / (share**2 / 2 + 1 / (11 / 13 * 10 * (1 - share)))
    assert pooled["se"][0] == pytest.approx(np.sqrt(total))
    assert pooled["p_value"][0] == pytest.approx(2 * stats.t.sf(2 / np.sqrt(total), df))


def test_pooling_complete_tables_is_a_t_test():
    case = groups(TRUTH) == "case"
    pooled = metamend.pooled_tests([TRUTH, TRUTH], groups(TRUTH), reference="control")
    assert pooled["p_value"].to_numpy() == pytest.approx(
        stats.ttest_ind(TRUTH[case], TRUTH[~case]).pvalue
    )


def test_pooled_tests_hold_their_level():
    given, rng = censored(TRUTH), np.random.default_rng(0)
    draws = metamend.impute_with_uncertainty(given).draws(10)
    p = [
        metamend.pooled_tests(draws, rng.permutation(groups(given)))["p_value"][::2]
        for _ in range(200)
    ]
    assert 0.02 < (np.array(p) < 0.05).mean() <= 0.06


def test_transformer_fills_new_samples_one_by_one():
    given = censored(TRUTH)
    imputer = metamend.MendImputer().set_output(transform="pandas").fit(given[:70])
    imputed = imputer.transform(given[70:])
    assert imputed.where(given[70:].notna()).equals(given[70:])
    assert error(imputed, TRUTH[70:], given[70:]) < 0.5
    alone = pickle.loads(pickle.dumps(imputer)).transform(given[75:76])
    assert alone.to_numpy() == pytest.approx(imputed[5:6].to_numpy(), abs=1e-3)


def test_transformer_fills_a_feature_that_was_complete():
    imputer, given = metamend.MendImputer().fit(TRUTH[:70]), with_gaps(TRUTH[70:])
    assert (
        error(pd.DataFrame(imputer.transform(given), given.index, given.columns), TRUTH[70:], given)
        < 0.7
    )


def test_transformer_in_a_pipeline():
    truth = logs(60, 12)
    pipeline = make_pipeline(metamend.MendImputer(), StandardScaler(), LogisticRegression())
    labels = truth["F8"] > truth["F8"].median()
    assert cross_val_score(pipeline, with_gaps(truth), labels, cv=3).mean() > 0.75


def test_transformer_keeps_scikit_learns_contract():
    results = check_estimator(metamend.MendImputer(), on_fail=None, on_skip=None)
    assert {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"} == {}
