"""What every method promises, on ordinary and on awkward tables."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import ROOT, groups, logs, needs_r_package, with_gaps
from metamend.errors import ConfigError, ImputationError
from metamend.imputers import METHODS, slr
from metamend.imputers.base import Controls, Metadata
from metamend.imputers.run import run_method
from metamend.scales import Scale

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
QUICK = {"iters_all": 2, "iters_each": 3}
VARIANTS = [
    *((name, {}) for name in METHODS),
    *(
        (name, {"scope": "table"})
        for name in METHODS
        if METHODS[name].simple and name != "min_prob"
    ),
    *(("gsimp", {"predictor": kind, **QUICK}) for kind in ("linear", "tree", "forest")),
    ("gsimp", {"censoring": "right", "screen_above": 5, "max_predictors": 4, **QUICK}),
    ("random_forest", {"screen_above": 5, "max_predictors": 4}),
    ("ts_lasso", {"screen_above": 5, "max_predictors": 4}),
    ("lls", {"k": 3, "correlation": "spearman"}),
    ("lls", {"k": 3, "correlation": "kendall"}),
    ("knn_tn", {"limit": "feature"}),
    ("qrilc", {"by": "sample"}),
    ("kmi", {"lam": "cv", "by_group": True}),
]


OWN = [
    str(ROOT / "examples/low_rank.py"),
    "sklearn.impute.KNNImputer",
    pytest.param(str(ROOT / "examples/bpca.R"), marks=needs_r_package("pcaMethods")),
]
"""The three kinds of `use`."""
MOST_FALLBACKS = 0.6
"""scImpute leaves half of so small a table outside its clusters."""


def keeps_the_contract(method, options):
    given = with_gaps(logs())
    before = given.copy()
    imputed = metamend.impute(given, method, seed=3, group=groups(given), **options)
    pd.testing.assert_frame_equal(given, before)
    pd.testing.assert_frame_equal(imputed.where(given.notna()), given, check_exact=True)
    assert np.isfinite(imputed.to_numpy()).all()
    assert imputed.attrs["fallbacks"] <= MOST_FALLBACKS * given.isna().to_numpy().sum()
    again = metamend.impute(given, method, seed=3, group=groups(given), **options)
    pd.testing.assert_frame_equal(again, imputed, check_exact=True)


@pytest.mark.parametrize(("method", "options"), VARIANTS)
def test_contract(method, options):
    keeps_the_contract(method, options)


@pytest.mark.parametrize("use", OWN)
def test_users_methods_keep_the_same_contract(use):
    keeps_the_contract(use, {})
    given = with_gaps(logs())
    pd.testing.assert_frame_equal(
        metamend.impute(as_from_r(given), use), metamend.impute(given, use), check_exact=True
    )


def test_a_method_that_imputes_nothing_breaks_the_contract(monkeypatch):
    monkeypatch.setattr(slr, "slr", lambda x, ctx: x.copy())
    with pytest.raises(AssertionError):
        keeps_the_contract("slr", {})
    with pytest.raises(ImputationError, match="missing or infinite"):
        keeps_the_contract(lambda table: table * np.nan, {})


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].threaded])
def test_threads_do_not_change_results(method):
    given = with_gaps(logs(16, 220))  # Wide enough to be cut into several pieces.
    one, three = (metamend.impute(given, method, threads=count) for count in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)


# These two cases end before any method runs, so one method of each kind covers them.
BEFORE_THE_METHOD = ["median", "mend", "sklearn.impute.KNNImputer"]


@pytest.mark.parametrize("method", BEFORE_THE_METHOD)
def test_complete_table_comes_back_as_it_is(method):
    pd.testing.assert_frame_equal(metamend.impute(logs(), method), logs())


def as_from_r(table):
    """R's NA is a signalling NaN, which numpy's minima pass on."""
    x = table.to_numpy(copy=True)
    x.view(np.uint64)[np.isnan(x)] = 0x7FF00000000007A2
    return pd.DataFrame(x, table.index, table.columns)


@pytest.mark.parametrize("method", METHODS)
def test_rs_missing_value_is_a_gap_like_any_other(method):
    given = with_gaps(logs())
    ours, theirs = (
        metamend.impute(t, method, group=groups(given)) for t in (given, as_from_r(given))
    )
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, sheet: metamend.impute_with_uncertainty(x).upper,
        lambda x, sheet: pd.DataFrame(metamend.MendImputer().fit_transform(x)),
        lambda x, sheet: metamend.correct(x, sheet, "pqn"),
        lambda x, sheet: metamend.compare(x, sheet),
        lambda x, sheet: metamend.pooled_tests([x, x + 0.1], sheet["group"]),
        lambda x, sheet: metamend.group_ions(x, pd.DataFrame({"mz": 99.5, "rt": 9.0}, x.columns)),
    ],
)
@pytest.mark.parametrize("convert", [as_from_r, lambda table: table.astype("Float64")])
def test_every_function_takes_every_kind_of_missing_value(function, convert):
    given = with_gaps(logs())
    sheet = groups(given).to_frame("group")
    pd.testing.assert_frame_equal(function(convert(given), sheet), function(given, sheet))


@pytest.mark.parametrize("method", ["gsimp", "random_forest", "mice"])
def test_screened_waves_do_not_depend_on_the_threads(method):
    few = {"predictors": 3} if method == "mice" else {"screen_above": 5, "max_predictors": 3}
    one, three = (
        metamend.impute(with_gaps(logs(16, 90)), method, threads=n, **few) for n in (1, 3)
    )
    pd.testing.assert_frame_equal(one, three, check_exact=True)


def awkward(kind):
    x = with_gaps(logs(20, 12))
    if kind == "constant feature":
        x["F5"] = x["F5"] * 0 + 11
        x.iloc[0, 5] = np.nan
    elif kind == "one value":
        x.iloc[:, 5] = [11.0] + [np.nan] * 19
    elif kind == "two values":
        x.iloc[:, 5] = [11.0, 11.2] + [np.nan] * 18
    elif kind == "identical features":
        x["F1"], x["F6"] = x["F0"], x["F5"]
    elif kind == "identical samples":
        x.iloc[1] = x.iloc[0]
    elif kind == "one feature":
        x = x[["F0"]].mask(np.arange(20)[:, None] < 3)
    elif kind == "two features":
        x = x[["F0", "F1"]].mask(np.eye(20, 2, dtype=bool))
    elif kind == "five samples":
        x = x.iloc[:5]
    elif kind == "no complete feature":
        x = x.mask(np.eye(20, 12, dtype=bool))
    elif kind == "absent from a group":
        x["F0"] = x["F0"].mask(groups(x) == "case")
    elif kind == "disjoint blocks":
        x.iloc[:10, :6] = x.iloc[10:, 6:] = np.nan
    elif kind == "faint":
        x = np.log1p(np.exp(x - 13))
    return x


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "kind",
    [
        *("constant feature", "one value", "two values", "identical features", "identical samples"),
        *("one feature", "two features", "five samples", "no complete feature"),
        *("absent from a group", "disjoint blocks", "faint"),
    ],
)
def test_awkward_tables(method, kind):
    given = awkward(kind)
    x, metadata = given.to_numpy(), Metadata(Scale("log1p"), group=np.arange(len(given)) % 2)
    if kind == "one feature" and METHODS[method].min_features > 1 and not METHODS[method].simple:
        with pytest.raises(ImputationError, match="F0"):
            run_method(method, x, metadata=metadata, features=given.columns)
        return
    imputation = run_method(method, x, metadata=metadata)
    assert np.array_equal(imputation.values[~np.isnan(x)], x[~np.isnan(x)])
    assert (imputation.values >= 0).all()
    assert imputation.values.max() < np.nanmax(x) + 6
    if kind in ("constant feature", "one value") and not METHODS[method].simple:
        assert "only value" in " ".join(imputation.notes)


@pytest.mark.parametrize("method", BEFORE_THE_METHOD)
def test_empty_features_and_samples_are_named(method):
    given = with_gaps(logs())
    with pytest.raises(ImputationError, match="feature 'F4'"):
        metamend.impute(given.assign(F4=np.nan), method)
    given.loc["S7"] = np.nan
    with pytest.raises(ImputationError, match="sample 'S7'"):
        metamend.impute(given, method)


def test_bad_arguments_are_explained():
    given = with_gaps(logs())
    with pytest.raises(ConfigError, match="Did you mean 'knn'"):
        metamend.impute(given, "knnn")
    with pytest.raises(ConfigError, match="k is 0; give a whole number of at least 1"):
        metamend.impute(given, "knn", k=0)
    with pytest.raises(metamend.MetamendError, match="'F2' is infinite in sample 'S0'"):
        metamend.impute(given.assign(F2=-np.inf), "knn")
    with pytest.raises(metamend.MetamendError, match="'name' is not numeric"):
        metamend.impute(given.assign(name="x"), "knn")
    with pytest.raises(ImputationError, match="needs groups"):
        metamend.impute(given, "anova_censored")


def test_fallbacks_are_counted_and_warned_of():
    given = logs(10, 4)
    given.iloc[:6, 0] = np.nan
    with pytest.warns(metamend.MetamendWarning, match="6 missing values"):
        imputed = metamend.impute(given, "knn")
    assert imputed.attrs["fallbacks"] == 6
    assert imputed.iloc[0, 0] == pytest.approx(given.iloc[0, 1:].mean())


@pytest.mark.parametrize("name", METHODS)
def test_only_a_method_that_says_so_learns_from_the_qcs(name):
    """The methods paragraph rests on this."""
    table = with_gaps(logs(30, 12))
    qcs = Controls(table.mean().to_numpy() + logs(6, 12, seed=1).to_numpy() % 0.1, None, None)
    options = QUICK if name == "gsimp" else {}
    without, with_them = (
        run_method(name, table.to_numpy(), options, metadata=metadata).values
        for metadata in (
            Metadata(group=np.arange(30) % 2),
            Metadata(group=np.arange(30) % 2, controls=qcs),
        )
    )
    assert (without != with_them).any() == METHODS[name].reads_qcs
