"""Absent compounds, stated limits and wrong scales, on the small files that show each."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import fisher_exact

import metamend
from helpers import FAULTS, groups, logs, with_gaps
from metamend import MetamendError, MetamendWarning
from metamend.cli import main
from metamend.imputers.mend.absent_groups import group_absence

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
ON_OFF = ["met_01", "met_02", "met_03"]


def study_of(name):
    sheet = FAULTS / f"{name}.samples.csv"
    return metamend.read_table(FAULTS / f"{name}.csv", sheet if sheet.exists() else None)


def test_what_a_whole_group_lacks_is_imputed_under_all_observed_values():
    study = study_of("absent_correlated")
    given = study.intensities.iloc[:, :10]
    imputed = metamend.impute(study)
    lacking = given.isna().groupby(study.samples["group"]).transform("all")
    assert lacking.to_numpy().sum() == 200
    assert (imputed.iloc[:, :10] < given.min()).to_numpy()[lacking].all()
    assert imputed.attrs["fallbacks"] == 0


def test_the_groups_change_nothing_else():
    given = with_gaps(logs())
    pd.testing.assert_frame_equal(
        metamend.impute(given, group=groups(given)), metamend.impute(given)
    )


@pytest.mark.parametrize(("lacking", "others", "detected"), [(3, 3, 3), (5, 5, 4), (4, 20, 13)])
def test_the_exact_test_is_fishers(lacking, others, detected):
    seen = np.ones((lacking + others, 50), bool)
    seen[: lacking + others - detected, 0] = False
    first = np.arange(len(seen)) < lacking
    p = fisher_exact([[0, lacking], [detected, others - detected]], alternative="less").pvalue
    share = group_absence(seen, np.array([first, ~first]))
    assert share[first, 0] == pytest.approx([1 - p / 0.1] * lacking)
    assert not share[~first].any() and not share[:, 1:].any()


def test_what_a_group_lacks_by_chance_among_many_features_is_left_alone():
    """Each of them passes Fisher's test on its own, and a t-test would then report it."""
    given = with_gaps(logs(9, 600), 0.3).dropna(axis=1, thresh=4)
    group = np.arange(9) % 3
    lacked = given.isna().groupby(group).all().any() & (given.count() == 6)
    assert lacked.sum() >= 2
    pd.testing.assert_frame_equal(metamend.impute(given, group=group), metamend.impute(given))


def test_a_group_that_is_a_batch_gets_a_warning():
    given = logs()
    given.loc[groups(given) == "case", "F3"] = np.nan
    with pytest.warns(MetamendWarning, match="batch.*'F3'|'F3'.*batch"):
        metamend.impute(given, group=groups(given), batch=groups(given))


def test_triplicates_cannot_show_absence_so_the_features_are_named():
    found = metamend.compare(study_of("on_off_triplicates"))
    [words] = [text for text in found.attrs["warnings"] if "Bright in every sample" in text]
    assert all(name in words for name in ON_OFF) and "3 features" in words


@pytest.mark.parametrize("told", [True, False])
def test_the_interval_of_what_three_controls_lack_reaches_the_floor(told):
    study = study_of("on_off_triplicates")
    given = np.log(study.intensities)
    known = {"group": study.samples["group"]} if told else {}
    result = metamend.impute_with_uncertainty(given, **known)
    lacking = given[ON_OFF].isna().to_numpy()
    assert (result.lower[ON_OFF].to_numpy()[lacking] < given.min(axis=None)).all()
    assert (result.values[ON_OFF] < given[ON_OFF].min() - np.log(2)).to_numpy()[lacking].all()


def test_rarer_but_higher_does_not_cancel():
    found = metamend.compare(study_of("rarer_but_higher")).set_index("feature")
    assert found.at["met_01", "p_value"] < 1e-10
    assert list(found.index[found["rarer_but_higher"] & (found["q_value"] < 0.05)]) == ["met_01"]
    assert found.at["met_01", "lower"] <= 0 <= found.at["met_01", "upper"]


@pytest.mark.parametrize("strays", [0, 1])
def test_a_third_group_hides_no_on_off_feature(strays):
    study = study_of("on_in_one_of_three")
    sham = study.samples.index[study.samples["group"] == "sham"]
    study.intensities.loc[sham[:strays], ON_OFF] = study.intensities[ON_OFF].min().to_numpy() / 2
    found = metamend.compare(study).set_index(["contrast", "feature"]).sort_index()
    assert (found.loc["treated vs control"].loc[ON_OFF, "q_value"] < 0.05).all()
    neither = found.loc["sham vs control"].loc[ON_OFF, ["log2_fold_change", "p_value"]]
    assert neither.isna().all(axis=None) == (strays == 0)


@pytest.mark.parametrize("method", ["mend", "knn", "qrilc"])
def test_no_value_is_handed_back_over_its_stated_limit(method):
    study = study_of("under_stated_limit")
    imputed = metamend.impute(study, method)
    cells = pd.read_csv(FAULTS / "under_stated_limit.csv", index_col=0, dtype=str).T
    limits = cells.map(lambda cell: float(cell[1:]) if cell[0] == "<" else np.inf)
    assert (imputed.to_numpy() <= limits.to_numpy() * (1 + 1e-9)).all()
    at_the_limit = np.isclose(imputed.to_numpy(), limits.to_numpy(), rtol=1e-9).sum()
    said = [text for text in imputed.attrs["notes"] if f"put {at_the_limit} over it" in text]
    assert bool(said) == (method != "mend")


@pytest.mark.parametrize(
    "function",
    [
        lambda x: metamend.impute(x, "qrilc"),
        metamend.impute_with_uncertainty,
        lambda x: metamend.MendImputer().fit(x),
        lambda x: metamend.benchmark(x, ["mean"]),
    ],
)
def test_values_that_are_no_logs_are_refused(function):
    with pytest.raises(MetamendError, match="not logged"):
        function(study_of("unlogged_for_library").intensities)
    with pytest.raises(MetamendError, match="how R stores NA"):
        function(with_gaps(logs()).fillna(-(2**31)))


def test_a_fitted_imputer_refuses_another_base_but_takes_a_dilution():
    given = with_gaps(logs())
    imputer = metamend.MendImputer().fit(given)
    for base in (2, 10):
        with pytest.raises(MetamendError, match="natural logs"):
            imputer.transform(given / np.log(base))
    assert np.isfinite(np.asarray(imputer.transform(given - 3))).all()


def test_an_answer_on_the_raw_scale_fails_the_command(tmp_path):
    files = [FAULTS / "unlogged_for_library.csv", "--method", FAULTS / "fills_on_raw_scale.py"]
    run = CliRunner().invoke(main, ["impute", *map(str, files), "-o", str(tmp_path / "out.csv")])
    assert run.exit_code == 1 and "71 values far off the scale" in run.output
    assert not (tmp_path / "out.csv").exists()


def test_min_prob_draws_around_each_samples_low_quantile():
    given = with_gaps(logs(10, 2000), 0.3)
    drawn = metamend.impute(given, "min_prob").where(given.isna())
    assert drawn.mean(axis=1).to_numpy() == pytest.approx(given.quantile(0.01, axis=1), abs=0.2)
    well_observed = given.loc[:, given.isna().mean() < 0.5]
    assert drawn.std(axis=1).mean() == pytest.approx(well_observed.std().median(), rel=0.05)


def test_a_file_that_is_called_logged_must_be():
    with pytest.raises(MetamendError, match="line 2.* is no logarithm"):
        metamend.read_table(FAULTS / "unlogged_for_library.csv", scale="log2")
