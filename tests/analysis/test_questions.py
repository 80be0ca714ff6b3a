"""Contrasts, thresholds and standards, and the traps in a design."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.stats import t

import metamend
from helpers import DATA, logs
from metamend.errors import ConfigError, InputError
from metamend.readers.baseline import likely_reference

TABLE, SHEET = (
    pd.read_csv(DATA / f"r/linear_{name}.csv", index_col=0) for name in ("table", "sheet")
)
ONE = TABLE.iloc[:, :1]
"""With a single feature there is nothing to moderate by, so the tests are the plain ones."""


def test_pairs_and_the_overall_test_agree_with_statsmodels():
    fit = smf.ols("y ~ group + age", SHEET.assign(y=ONE.iloc[:, 0])).fit()
    found = metamend.compare(
        ONE, SHEET, "~ group + age", contrasts="all", correct="none"
    ).set_index("contrast")
    assert list(found.index) == ["b vs a", "c vs a", "c vs b"]
    pair = fit.t_test([0, -1, 1, 0])
    assert found.at["c vs b", "p_value"] == pytest.approx(float(pair.pvalue))
    assert found.at["c vs b", "log2_fold_change"] == pytest.approx(pair.effect[0] / np.log(2))
    assert found["p_overall"].iloc[0] == pytest.approx(float(fit.f_test(np.eye(4)[1:3]).pvalue))


def test_named_contrasts():
    named, every = (metamend.compare(TABLE, SHEET, contrasts=c) for c in (["b vs c"], "all"))
    turned = every[every["contrast"] == "c vs b"]
    assert list(named["log2_fold_change"]) == pytest.approx(list(-turned["log2_fold_change"]))
    with pytest.raises(ConfigError, match="unknown contrast 'b vs d'"):
        metamend.compare(TABLE, SHEET, contrasts=["b vs d"])


def test_a_least_fold_change_by_two_shifted_tests():
    fit = smf.ols("y ~ group", SHEET.assign(y=ONE.iloc[:, 0])).fit()
    size, error = abs(fit.params.iloc[1]), fit.bse.iloc[1]
    expected = sum(t.sf((size + shift) / error, fit.df_resid) for shift in np.log([1.2, 1 / 1.2]))
    assert metamend.compare(ONE, SHEET[["group"]], min_fold_change=1.2)["p_value"][
        0
    ] == pytest.approx(expected)


def test_a_sample_without_a_covariate_is_left_out():
    sheet = SHEET.assign(age=[None, *SHEET["age"][1:]])
    found = metamend.compare(TABLE, sheet, "~ group + age", correct="none")
    expected = metamend.compare(TABLE[1:], SHEET[1:], "~ group + age", correct="none")
    assert list(found["p_value"]) == pytest.approx(list(expected["p_value"]))
    assert "lack of a value for age: 'S1'" in found.attrs["notes"][0]


@pytest.mark.parametrize(
    ("design", "columns", "words"),
    [
        (
            "~ group * late",
            {"late": np.where(SHEET["subject"] > 3, "yes", "no")},
            "hold at late no only",
        ),
        ("~ group + person", {"person": SHEET["subject"]}, "like a subject's id"),
        ("~ group", {"group": ["z", *SHEET["group"][1:]]}, "'z' has a single sample"),
        ("~ group", {"order": SHEET["group"].rank(method="first")}, "this test ignores that"),
    ],
)
def test_a_trap_gets_a_warning(design, columns, words):
    with pytest.warns(metamend.MetamendWarning, match=words):
        metamend.compare(TABLE, SHEET.assign(**columns), design, correct="none")


def test_raw_intensities_and_unknown_types_are_refused():
    with pytest.raises(InputError, match="not logged"):
        metamend.compare(np.exp(TABLE + 5), SHEET)
    with pytest.raises(InputError, match="is 'patient'"):
        metamend.compare(TABLE, SHEET.assign(type=["patient"] * 3 + ["sample"] * 15))


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        (["case", "control"], "control"),
        (["KO", "WT"], "WT"),
        (["12h", "2h", "6h"], "2h"),
        (["1h", "30min"], "30min"),
        (["day10", "day2"], "day2"),
        (["fed", "fasted"], "fasted"),
        (["control", "sham", "treated"], "control"),
        (["KO_ctrl", "WT_ctrl", "WT_fed"], "WT_ctrl"),
        (["pre-diabetic", "healthy"], "healthy"),
        (["post", "pre"], "pre"),
    ],
)
def test_the_likely_reference(levels, expected):
    assert likely_reference(levels) == expected


@pytest.mark.parametrize(
    ("method", "left"),
    [
        ("per:LPC 18:1(d7)(is)", [0, 0, 1, 1]),
        ("per:standards", [0.5] * 4),
        ("per:nearest_standard", [0] * 4),
    ],
)
def test_division_by_standards_by_hand(method, left):
    early, late = np.array([-1.0, 0, 1]), np.array([-2.0, 0, 2])
    table = pd.DataFrame(9 + np.column_stack([early, early, late, late]), columns=list("abcd"))
    features = pd.DataFrame(
        {
            "Name": ["LPC 18:1(d7)(is)", "", "", "TG 48:1 (is)"],
            "internal_standard": ["yes", "", "", "yes"],
            "rt": [10, 20, 80, 90],
        },
        table.columns,
    )
    corrected = metamend.correct(table, pd.DataFrame(index=table.index), method, features=features)
    assert list(corrected.std()) == pytest.approx(left)


@pytest.mark.parametrize("method", ["qc_spline", "mixed"])
@pytest.mark.parametrize("wild", [0, 24])
def test_one_wild_qc_does_not_bend_the_curve(method, wild):
    table, order = logs(49, 20) / 2, np.arange(49)
    qc = order % 6 == 0
    table[qc] = table.mean().to_numpy() + np.random.default_rng(0).normal(0, 0.04, (9, 20))
    table = table.add(order / 60, axis=0)
    sheet = pd.DataFrame({"type": np.where(qc, "qc", "sample"), "order": order}, table.index)
    bent = table.copy()
    bent.iloc[wild, 0] += 3
    moved = (metamend.correct(bent, sheet, method) - metamend.correct(table, sheet, method))["F0"][
        ~qc
    ]
    assert moved.abs().max() < 0.15
