"""Metrics against cases worked by hand, and against R."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.cross_decomposition import PLSRegression
from sklearn.metrics import average_precision_score

from helpers import DATA, groups, logs
from metamend.errors import NotApplicable
from metamend.imputers.base import Imputation, Metadata
from metamend.imputers.run import run_method
from metamend.masks.masked_table import MaskedTable
from metamend.metrics import METRICS
from metamend.metrics.comparison import Comparison, Reference
from metamend.metrics.differential import Testing, p_values, under_5_percent
from metamend.metrics.groups import Groups
from metamend.metrics.structure import pls_scores, procrustes
from metamend.numerics.significance import adjusted
from metamend.options import load


def compare(truth, imputed, hidden, group=None, testing=None, **extras):
    truth, imputed = np.array(truth, dtype=float), np.array(imputed, dtype=float)
    samples = pd.DataFrame({"group": group}, index=range(len(truth)))
    x, features = np.where(hidden, np.nan, truth), pd.RangeIndex(truth.shape[1])
    masked = MaskedTable(0, "table", x, truth, np.array(hidden), samples, features)
    return Comparison(Reference(masked, testing or Testing()), Imputation(imputed, **extras))


def score(name, comparison, part=None):
    value = load(f"metrics.{METRICS[name].target}")(comparison)
    return value[part or name] if isinstance(value, dict) else value


def from_r(name):
    return pd.read_csv(DATA / f"r/{name}.csv")


# Two features of sd 1 and 2. The first cell is filled 1 too high, and the last 4 too low.
TRUTH = np.array([[1, 10], [1, 10], [3, 14], [3, 14]])
FILLED = np.array([[2, 10], [1, 10], [3, 14], [3, 10]])
HIDDEN = TRUTH != FILLED


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        ("srmse", np.sqrt((1 + 4) / 2)),
        ("mse", 8.5),
        ("lrmse", np.sqrt(8.5)),
        ("nrmse", np.sqrt(8.5 / 84.5)),
        ("nrmse_range", (0.5 / 2 + 2 / 4) / 2),
        ("bias", (1 - 2) / 2),
        ("variance_ratio", (11 / 16 + 3 / 4) / 2),
        ("pearson", (3 / np.sqrt(11) + 1 / np.sqrt(3)) / 2),
        ("coverage90", 0.5),
        ("interval_width", (3 + 1.5) / 2),
        ("lfc_ratio", (0.75 + 0.5) / 2),
    ],
)
def test_by_hand(metric, expected):
    comparison = compare(
        TRUTH, FILLED, HIDDEN, list("aabb"), lower=FILLED - 1.5, upper=FILLED + 1.5
    )
    assert score(metric, comparison) == pytest.approx(expected)


def test_metrics_between_methods_by_hand():
    ours = compare(TRUTH, FILLED, HIDDEN)
    rivals = ours.reference.rivals
    rivals |= {"ours": ours, "knn": Comparison(ours.reference, Imputation(TRUTH + 2.0 * HIDDEN))}
    rivals["far"] = Comparison(ours.reference, Imputation(TRUTH + 9.0 * HIDDEN))
    assert score("nrmse_ratio", ours) == pytest.approx(np.sqrt(8.5) / 2)
    assert [score("sor", rival) for rival in rivals.values()] == [3, 3, 6]


def test_findings_by_hand():
    """Of two true hits one is lost and flips its sign; of three others one becomes a hit."""
    noise, step = np.tile([-1.0, 0, 1], 2)[:, None], np.repeat([0, 1], 3)[:, None]
    truth, imputed = noise + step * [9, 8, 0.1, 0.2, 0.3], noise + step * [9, -0.15, 7, 0.2, 0.1]
    c = compare(truth, imputed, np.tile(step > 0, 5), list("aaabbb"))
    assert [score(name, c) for name in ("tpr", "fpr", "mer", "auc")] == pytest.approx(
        [1 / 2, 1 / 3, 2 / 5, 4 / 6]
    )
    assert score("lfc_ratio", c, "lfc_sign_flips") == pytest.approx(1 / 5)
    p = [np.log10(stats.ttest_ind(x[:3], x[3:]).pvalue) for x in (truth, imputed)]
    assert score("pvalue_correlation", c) == pytest.approx(np.corrcoef(p)[0, 1])


def test_replicate_metrics_by_hand():
    truth = [[5, np.nan], [6, np.nan], [np.nan, 2], [8, 3]]
    hidden = np.array([[1, 0], [1, 0], [0, 0], [0, 0]], bool)
    imputed = np.array([[0, 0], [8, 3], [0, 2], [8, 3]])
    c = compare(truth, imputed, hidden, zeros=imputed == 0)
    c.masked.missing_injections = np.array([[2, 3], [1, 3], [3, 0], [0, 0]])
    assert (score("zero_recall", c), score("zero_fdr", c)) == pytest.approx((2 / 3, 1 / 3))
    assert [score("lrmse", c, f"lrmse_missing_{k}") for k in (1, 2, "all")] == pytest.approx(
        [2, 5, np.sqrt(3)]
    )


@pytest.mark.parametrize("metric", [name for name in METRICS if METRICS[name].perfect is not None])
def test_a_perfect_imputation_gets_the_perfect_score(metric):
    truth = logs(40, 12)
    truth.iloc[::2, :4] += 3
    hidden = np.random.default_rng(0).random(truth.shape) < 0.2
    hidden[0, 0], truth.iloc[0, 0] = False, np.nan
    c = compare(
        truth, truth.fillna(0), hidden, groups(truth).to_numpy(), zeros=truth.isna().to_numpy()
    )
    c.masked.missing_injections = hidden.astype(int)
    c.reference.rivals["knn"] = Comparison(c.reference, Imputation(c.imputation.values + hidden))
    assert score(metric, c) == pytest.approx(METRICS[metric].perfect, abs=1e-9)


@pytest.mark.parametrize(
    "metric", ["pvalue_correlation", "tpr", "null_fpr", "coverage90", "zero_recall", "nrmse_ratio"]
)
def test_a_metric_that_does_not_apply_says_why(metric):
    with pytest.raises(NotApplicable, match="groups|intervals|replicates|knn"):
        score(metric, compare(TRUTH, FILLED, HIDDEN))


@pytest.mark.parametrize("case", from_r("limma").columns)
def test_the_moderated_test_matches_limma(case):
    table, count = case.split("_")
    ours = p_values(from_r(table).to_numpy(), np.arange(12) * int(count) // 12, "limma")
    assert ours == pytest.approx(from_r("limma")[case].to_numpy(), rel=1e-6)


def test_procrustes_matches_vegan():
    a, b, vegan = from_r("complete").to_numpy(), from_r("other").to_numpy(), from_r("vegan")
    assert procrustes(a[:, :2], b[:, :2]) == pytest.approx(vegan["plain"][0], rel=1e-6)
    assert score("pca_procrustes", compare(a, b, a != b)) == pytest.approx(
        vegan["pca"][0], rel=1e-6
    )


def test_pls_procrustes_matches_a_plain_nipals():
    def scores(x):
        x, y, found = stats.zscore(x), np.repeat([-1, 1], 6), []
        for _ in range(2):
            t = x @ x.T @ y / np.linalg.norm(x.T @ y)
            x = x - np.outer(t, t @ x) / (t @ t)
            found.append(t)
        return np.transpose(found)

    a, b = from_r("complete").to_numpy(), from_r("other").to_numpy()
    ours = score("pls_procrustes", compare(a, b, a != b, list("aaaaaabbbbbb")))
    assert ours == pytest.approx(procrustes(scores(a), scores(b)), rel=1e-6)


def test_plain_tests_match_scipy():
    x = logs(12, 5).to_numpy()
    assert p_values(x, np.arange(12) // 6) == pytest.approx(stats.ttest_ind(x[:6], x[6:]).pvalue)
    assert p_values(x, np.arange(12) // 4) == pytest.approx(stats.f_oneway(*np.split(x, 3)).pvalue)
    assert adjusted(np.array([0.01, 0.04, 0.03, np.nan])) == pytest.approx(
        [0.03, 0.04, 0.04, np.nan], nan_ok=True
    )


def test_technical_replicates_count_once():
    x, label = logs(8, 5).to_numpy(), np.repeat(np.arange(8), 3)
    design = Groups(pd.DataFrame({"specimen": label, "group": label % 2}))
    assert p_values(design.units(x[label]), design.group) == pytest.approx(
        p_values(x, np.arange(8) % 2)
    )


def test_classification_is_scored_on_unseen_samples():
    """Chosen outside the folds, the best 20 of 2,000 noise features would separate any groups."""
    x, group = np.random.default_rng(0).normal(size=(40, 2000)), np.arange(40) % 2
    assert score("classification_auc", compare(x, x, x > 3, group)) < 0.7
    x[:, :20] += 8 * group[:, None]
    x[0, :20] += 8  # One sample looks like the other group.
    c = compare(x, x, x > 3, group)
    assert score("classification_mer", c) == 1 / 40
    assert score("classification_auc", c) >= 0.95


@pytest.mark.parametrize(
    ("method", "options", "leaks"),
    [
        ("kmi", {"by_group": True}, True),
        ("anova_censored", {}, True),
        ("kmi", {}, False),
        ("half_min", {}, False),
    ],
)
def test_null_fpr_exposes_label_leaks(method, options, leaks):
    rng = np.random.default_rng(0)
    truth = rng.normal(10, 1, (40, 400))
    c = compare(truth, truth, rng.random(truth.shape) < 0.35, np.arange(40) % 2)
    shuffles = c.reference.design.permuted(0, 0)
    c.under_null = [
        run_method(method, c.masked.x, options, metadata=Metadata(group=s)).values for s in shuffles
    ]
    assert (score("null_fpr", c) > 0.08) == leaks
    unfilled = [
        stats.ttest_ind(c.masked.x[s == 0], c.masked.x[s == 1], nan_policy="omit").pvalue
        for s in shuffles
    ]
    assert score("null_fpr", c, "null_fpr_unfilled") == pytest.approx(
        (np.array(unfilled) < 0.05).mean()
    )


@pytest.mark.parametrize("groups", [2, 3])
def test_pls_scores_are_those_of_scikit_learn(groups):
    table = logs(30, 12)
    z, classes = (
        ((table - table.mean()) / table.std()).to_numpy(),
        np.eye(groups)[np.arange(30) % groups],
    )
    theirs = PLSRegression(2, tol=1e-14).fit(z, classes).x_scores_
    assert np.abs(pls_scores(z, classes)) == pytest.approx(np.abs(theirs), abs=1e-4)


def test_the_mean_absolute_error_by_hand():
    assert score("mae", compare(TRUTH, FILLED, HIDDEN)) == 2.5


@pytest.mark.parametrize("seed", range(3))
def test_energy_distance_and_aucpr_against_scipy_and_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = logs(30, 40, seed)
    group = groups(truth).to_numpy()
    truth = truth.to_numpy() + 2.0 * np.outer(group == "case", np.arange(40) < 12)
    hidden = rng.random(truth.shape) < 0.4
    imputed = np.where(hidden, truth.mean(axis=0), truth)
    comparison = compare(truth, imputed, hidden, group)
    x, y = ((table - truth.mean(axis=0)) / truth.std(axis=0) for table in (truth, imputed))
    energy = 2 * cdist(x, y).mean() - cdist(x, x).mean() - cdist(y, y).mean()
    assert score("energy_distance", comparison) == pytest.approx(energy, rel=1e-5)
    p = stats.ttest_ind(imputed[group == "case"], imputed[group != "case"]).pvalue
    expected = average_precision_score(comparison.reference.positives, -p)
    assert score("aucpr", comparison) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_benjamini_hochberg_against_scipy(seed):
    p = (np.random.default_rng(seed).random(200) ** 3).round(3)
    found = adjusted(np.append(p, np.nan))
    assert found[:-1] == pytest.approx(stats.false_discovery_control(p))
    assert np.isnan(found[-1])


def on_real_values(truth, imputed, hidden, group=None):
    comparison = compare(truth, imputed, hidden, group)
    comparison.reference.real = True
    return comparison


def test_real_missing_values_are_scored_in_moderated_sd():
    """The observed variances are 1 (3 values), 8 (2 values) and none. Their median is 4.5."""
    truth = np.array([[1, 0, 5], [2, 4, 5], [3, 9, np.nan], [0, np.nan, np.nan]])
    hidden = np.zeros((4, 3), bool)
    hidden[[3, 2, 1], [0, 1, 2]] = True
    comparison = on_real_values(truth, np.nan_to_num(truth) + hidden, hidden)
    variances = np.array([(2 * 1 + 4 * 4.5) / 6, (8 + 4 * 4.5) / 5, 4.5])
    assert score("srmse", comparison) == pytest.approx(np.sqrt((1 / variances).mean()))
    assert np.isfinite(score("variance_ratio", comparison))


def test_on_real_missing_values_only_the_imputed_features_are_judged():
    """Features 0 to 3 differ. The imputation loses 0, keeps 1, and invents a difference in 4."""
    group = np.repeat(["a", "b"], 6)
    truth = np.tile(np.linspace(-0.5, 0.5, 6), 2)[:, None] + np.outer(
        group == "b", [5] * 4 + [0] * 4
    )
    hidden = np.outer(np.arange(12) > 6, np.isin(np.arange(8), [0, 1, 4, 5]))
    imputed = truth + hidden * [-5, 0, 0, 0, 5, 0, 0, 0]
    real = on_real_values(truth, imputed, hidden, group)
    assert [score(name, real) for name in ("tpr", "fpr", "mer", "auc")] == [0.5, 0.5, 0.5, 0.75]
    masked = compare(truth, imputed, hidden, group)
    assert [score(name, masked) for name in ("tpr", "fpr", "mer")] == [0.75, 0.25, 0.25]


def test_a_value_outside_the_contrasted_groups_says_nothing_of_their_fold_change():
    group = np.repeat(["a", "b", "c"], [4, 4, 2])
    truth = np.outer(group == "b", np.ones(3)) + np.tile([-0.1, 0.1], 5)[:, None]
    hidden = np.zeros(truth.shape, bool)
    hidden[[4, 9, 9], [0, 1, 2]] = True
    comparison = compare(truth, truth - 2 * hidden, hidden, group)
    assert score("lfc_ratio", comparison) == pytest.approx(0.5)


def test_a_feature_without_spread_within_the_groups_has_no_test():
    """R's t.test refuses it too. It arises where one value is imputed for all of a small group."""
    x = np.array([[1.0, 1.0], [1.0, 1.1], [2.0, 2.0], [2.0, 2.0]])
    assert np.isnan(p_values(x, np.array([0, 0, 1, 1]))).tolist() == [True, False]


@pytest.mark.parametrize("test", ["auto", "limma"])
@pytest.mark.parametrize("groups", [2, 5])
def test_the_shortcut_for_shuffled_labels_calls_the_same_features(test, groups):
    rng = np.random.default_rng(groups)
    x = np.where(rng.random((15, 400)) < 0.4, np.nan, rng.normal(size=(15, 400)))
    shuffles = np.array([rng.permutation(15) % groups for _ in range(4)])
    expected = np.array([p_values(x, labels, test) < 0.05 for labels in shuffles])
    assert expected.any() and (under_5_percent(x, shuffles, test) == expected).all()
