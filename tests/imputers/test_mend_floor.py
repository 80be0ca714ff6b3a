"""Peaks that dropped towards the noise floor, and the distributions that allow for them."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import metamend
from helpers import censored, logs
from metamend.findings.differences import to_units
from metamend.findings.weights import WeightedValues, deepest_tested, weigh_table
from metamend.imputers.base import Metadata
from metamend.imputers.mend.floor import Floor, noise_floor
from metamend.imputers.mend.quantiles import (
    LEVELS,
    LOWER,
    MEDIAN,
    UPPER,
    interquartile_mean,
    mixture,
    of_histograms,
)
from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.run import run_method
from metamend.scales import Scale

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")


def with_drops(samples=8, features=400):
    """A limit at 10 for all features, and peaks that fell from their level to noise around 9."""
    rng = np.random.default_rng(0)
    truth = pd.DataFrame(rng.uniform(10, 14, features) + rng.normal(0, 0.25, (samples, features)))
    dropped = rng.random(truth.shape) < 0.02
    truth = truth.mask(dropped, rng.normal(9, 0.7, truth.shape))
    given = truth.mask((truth < 10.2) | (rng.random(truth.shape) < 0.02)).dropna(axis=1, thresh=3)
    return truth[given.columns], given


def with_absent_ions(level):
    """The first three features are the ions of a compound that every second sample lacks."""
    given = with_drops(12, 120)[1]
    ions = np.random.default_rng(2).normal(level, 0.3, (12, 1)) + [0.0, -0.5, -1.0]
    given[given.columns[:3]] = np.where(np.arange(12)[:, None] % 2, ions, np.nan)
    return given


@pytest.mark.parametrize("chance", [0.0, 0.03, 0.2, 0.9, 1.0])
def test_a_mixtures_quantiles_are_those_of_its_distribution_function(chance):
    first, second = stats.norm(10, 0.5), stats.norm(7, 1.5)

    def exact(level):
        return optimize.brentq(
            lambda x: (1 - chance) * first.cdf(x) + chance * second.cdf(x) - level, -9, 20
        )

    found = mixture(first.ppf(LEVELS)[None], second.ppf(LEVELS)[None], np.array([chance]))[0]
    inner = slice(LOWER, UPPER + 1)
    assert found[inner] == pytest.approx([exact(level) for level in LEVELS[inner]], abs=0.05)


def test_any_mixture_rises_and_lies_between_its_parts():
    rng = np.random.default_rng(0)
    # Rounding makes ties, as a stated limit does.
    first, second = np.sort(rng.normal(size=(2, 500, len(LEVELS))).round(1))
    found = mixture(first, second, rng.random(500).round(1))
    assert (np.diff(found) >= -1e-12).all()
    # What lies over the last quantile counts as spread evenly just under it.
    assert (found >= np.minimum(first, second) - 1e-12)[:, :-1].all()
    assert (found <= np.maximum(first, second) + 1e-12).all()


def test_the_quantiles_of_a_histogram_by_hand():
    found = of_histograms(np.array([[2.0, 0.0, 6.0]]))[0]
    assert found[[LOWER, MEDIAN, UPPER]] == pytest.approx([0.2, 2 + 1 / 3, 2 + 0.7 / 0.75])


def test_the_interquartile_mean_is_scipys():
    expected = stats.expon.expect(lb=np.log(4 / 3), ub=np.log(4), conditional=True)
    assert interquartile_mean(stats.expon.ppf(LEVELS)) == pytest.approx(expected, abs=0.02)


def test_a_dropped_value_lies_between_its_level_and_the_floor():
    floor, tuning = Floor(9.0, 1.0, 10), Tuning(floor_depth=3.0)
    found = floor.dropped(np.array([14.0, 8.0]), Scale(), tuning)[:, [LOWER, MEDIAN, UPPER]]
    assert found == pytest.approx(np.array([[6, 10, 14], [5, 6.5, 8]]))


def test_only_a_limit_that_all_features_share_shows_a_floor():
    assert noise_floor(with_drops()[1].to_numpy(), Scale()).probability > 0.99
    assert noise_floor(censored(logs(30, 400)).to_numpy(), Scale()).probability < 0.1


@pytest.mark.parametrize("name", ["log2", "log10", "log1p"])
def test_the_floor_is_the_same_intensity_on_every_log_scale(name):
    x, scale = with_drops(8, 150)[1].to_numpy(), Scale(name)
    natural = run_method("mend", x)
    other = run_method("mend", scale.forward(np.exp(x)), metadata=Metadata(scale))
    assert np.log(scale.inverse(other.lower)) == pytest.approx(natural.lower, abs=0.05)


def test_values_that_are_no_intensities_have_no_floor():
    x = with_drops(8, 60)[1].to_numpy() - 12
    floor = noise_floor(x, Scale("linear"))
    assert not floor.drop_chance(np.ones(3), np.ones(3), Tuning()).any()


def test_intervals_and_draws_hold_peaks_that_dropped_by_many_sd():
    truth, given = with_drops(8, 800)
    result = metamend.impute_with_uncertainty(given)
    deep = (given.isna() & (truth < given.min() - 1) & (truth > given.min() - 2.5)).to_numpy()
    assert deep.sum() > 15
    assert (result.lower <= truth).to_numpy()[deep].mean() > 0.7
    under = np.mean([(draw < result.lower).to_numpy()[given.isna()] for draw in result.draws(60)])
    assert under == pytest.approx(0.05, abs=0.02)
    assert any("noise floor" in note for note in result.notes)


def test_a_peak_that_a_replicate_shows_has_not_dropped():
    given = pd.concat([with_drops()[1]] * 2, ignore_index=True)
    given += np.random.default_rng(1).normal(0, 0.05, given.shape)
    feature = given.columns[given.notna().all()][0]
    given.loc[0, feature] = np.nan
    result = metamend.impute_with_uncertainty(given, specimen=np.arange(16) % 8)
    assert result.lower.at[0, feature] > given.at[8, feature] - 0.7


def test_a_fitted_imputer_has_the_floor_too(tmp_path):
    given = with_absent_ions(13)
    metamend.MendImputer().fit(given).save(tmp_path / "kept")
    imputed = metamend.MendImputer.load(tmp_path / "kept").transform(given)[::2, :3]
    assert (imputed < given.min().to_numpy()[:3] - 1.5).all()
    assert imputed == pytest.approx(metamend.impute(given).to_numpy()[::2, :3], abs=0.5)


def test_a_stored_imputer_keeps_the_constants_that_it_was_fitted_under(tmp_path, monkeypatch):
    given = with_absent_ions(13)
    imputer = metamend.MendImputer().fit(given)
    imputer.save(tmp_path / "kept")
    expected = imputer.transform(given)
    monkeypatch.setattr("metamend.imputers.mend.transformer.Tuning", lambda: Tuning(floor_depth=6))
    assert (metamend.MendImputer.load(tmp_path / "kept").transform(given) == expected).all()


def test_a_depth_that_nobody_measured_makes_no_test_surer():
    given = with_absent_ions(13)
    evidence = weigh_table(given, pd.DataFrame(index=given.index))
    tested, imputed = (table.to_numpy()[::2, :3] for table in (evidence.values, evidence.imputed))
    assert (tested == deepest_tested(given.to_numpy())[:3]).all()
    assert (imputed < tested - 0.5).all()


def test_the_doubt_about_a_drop_does_not_inflate_a_fold_change():
    observed = np.array([[10.0], [10.2], [10.4], [np.nan]])

    def stretch(lower):
        def column(last):
            return pd.DataFrame([*observed[:3, 0], last])

        weight = pd.DataFrame([1, 1, 1, 0.5])
        evidence = WeightedValues(column(10.2), weight, column(10.2), column(lower), column(10.5))
        return to_units(observed, evidence, np.array([False])).stretch[0]

    unseen = 0.5**2 * 0.6 * (0.3 / 1.645) ** 2
    assert [stretch(9.9), stretch(7.0)] == pytest.approx([0.08 / (0.08 + unseen)] * 2, rel=1e-3)


def test_a_very_bright_absent_compound_is_not_capped_over_the_floor():
    given = with_absent_ions(22)
    result = metamend.impute_with_uncertainty(given)
    assert (
        result.values.iloc[::2, :3].max(axis=None) < given.min().iloc[:3].min() - np.log(100) - 0.5
    )
    assert min(draw.iloc[::2, :3].min(axis=None) for draw in result.draws(20)) < 10
    assert not any("capped" in note for note in result.notes)


@pytest.mark.parametrize("name", ["linear", "log1p"])
def test_what_a_group_lacks_stays_a_positive_intensity(name):
    scale, group = Scale(name), np.arange(20) % 2
    x = scale.forward(np.exp(np.random.default_rng(0).normal(-3, 1, (20, 30))))
    x[group == 1, :3] = np.nan
    found = run_method("mend", x, metadata=Metadata(scale, group=group))
    assert (found.values > 0).all() and (found.lower >= 0).all()
    assert (found.values[group == 1, :3] < np.nanmin(x[:, :3], axis=0)).all()
