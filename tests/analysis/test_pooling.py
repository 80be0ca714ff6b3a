"""Tests that are pooled over drawn tables follow the study's design."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import metamend
from helpers import logs
from metamend.findings.design import build_design
from metamend.findings.pooling import pool_draws

X = logs(24, 30)
GROUP = np.repeat(["control", "treated"], 12)


def pooled(x, formula, **sheet):
    design = build_design(pd.DataFrame({"group": GROUP, **sheet}, x.index), formula)
    return pool_draws([x, x], [(design, x.columns)])


def test_pairs_give_the_paired_t_test():
    found = pooled(X, "~ group + subject", subject=np.tile(np.arange(12), 2))
    assert found["p_value"].to_numpy() == pytest.approx(stats.ttest_rel(X[12:], X[:12]).pvalue)
    assert set(found["group"]) == {"treated"} and set(found["reference"]) == {"control"}


def test_repeated_samples_have_the_freedom_of_their_subjects():
    subject = np.repeat(np.arange(8), 3)
    x = X + np.random.default_rng(0).normal(0, 3, (8, X.shape[1]))[subject]
    found = pooled(x, "~ group + (1 | subject)", subject=subject)
    means = x.groupby(subject).mean()
    assert set(found["df"]) == {6}
    assert found["difference"].to_numpy() == pytest.approx(means[4:].mean() - means[:4].mean())
    assert (found["q_value"] < 0.05).sum() == 0 < (pooled(x, "~ group")["q_value"] < 0.05).sum()


def test_labels_come_back_as_they_were_given():
    found = metamend.pooled_tests([X, X], np.repeat([0, 10], 12), reference=10)
    assert set(found["group"]) == {0} and set(found["reference"]) == {10}


def test_a_constant_feature_gets_no_test():
    found = pooled(X.assign(F0=12.3), "~ group").set_index("feature")["p_value"]
    assert list(found.index[found.isna()]) == ["F0"]
