"""The ways in which an imputer is surer than it is right, each on a small simulated table."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import DATA, censored, error, logs, with_gaps
from metamend.imputers.base import Controls, Metadata
from metamend.imputers.run import run_method


def covered(result, truth, given):
    return (result.lower.le(truth) & result.upper.ge(truth)).to_numpy()[given.isna()].mean()


def under_minimum(given, imputed):
    return (imputed < given.min()).to_numpy()[given.isna()].mean()


def unrelated(samples, features, seed=0, sd=0.4):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.uniform(9, 15, features) + rng.normal(0, sd, (samples, features)))


def test_all_gaps_of_a_draw_share_the_doubt_in_their_depth():
    given = censored(logs(40, 120))
    result = metamend.impute_with_uncertainty(given)
    shifts = [
        np.nanmean(((d - result.values) / given.std())[given.isna()]) for d in result.draws(20)
    ]
    assert np.std(shifts) > 0.2


@pytest.mark.parametrize("samples", [6, 10])
def test_weak_evidence_for_a_limit_is_not_evidence_against_one(samples):
    truth = unrelated(samples, 40)
    given = truth.mask((truth.rank() <= round(samples / 5)) & (np.arange(40) % 2 == 0))
    result = metamend.impute_with_uncertainty(given)
    assert under_minimum(given, result.values) > 0.7
    assert covered(result, truth, given) > 0.8


def test_dilute_samples_lose_features_together_and_are_still_low():
    truth = unrelated(24, 90, sd=0.25)
    truth.iloc[:8] -= np.log(8)
    given = truth.mask(truth < 9.5).dropna(axis=1, thresh=12)
    truth = truth[given.columns]
    result = metamend.impute_with_uncertainty(given)
    assert np.abs((result.values - truth).to_numpy()[given.isna()]).mean() < 0.35
    assert covered(result, truth, given) > 0.85


def with_lost_qcs():
    """Study samples under a limit, and 12 QCs that lose peaks at their normal level."""
    rng, truth = np.random.default_rng(0), logs(60, 40)
    qcs = pd.DataFrame(
        truth.mean().to_numpy() + rng.normal(0, 0.08, (12, 40)), columns=truth.columns
    )
    return censored(truth), qcs.mask((rng.random(qcs.shape) < 0.1) & (np.arange(40) % 2 == 0)), qcs


def test_a_gap_beside_strong_replicates_is_a_random_loss():
    samples, qcs, truth = with_lost_qcs()
    table = pd.concat([samples, qcs])
    result = metamend.impute_with_uncertainty(table, specimen=[*range(60), *["pool"] * 12])
    assert result.censored[60:].stack().mean() < 0.1
    assert np.abs((result.values[60:] - truth).to_numpy()[qcs.isna()]).mean() < 0.12


def test_qcs_inform_the_fit_and_are_not_returned():
    rng, batch = np.random.default_rng(0), np.arange(48) % 8
    effect = rng.normal(0, 1, (8, 10))
    truth = 12 + effect[batch] + rng.normal(0, 0.2, (48, 10))
    x = np.where((batch[:, None] == np.arange(10)) & (np.arange(48)[:, None] >= 0), np.nan, truth)
    qcs = 12 + effect[batch[:24]] + rng.normal(0, 0.05, (24, 10))
    sides = Metadata(batch=batch, controls=Controls(qcs, batch[:24])), Metadata(batch=batch)
    informed, alone = (run_method("mend", x, metadata=metadata).values for metadata in sides)
    assert informed.shape == x.shape
    assert np.abs(informed - truth).sum() < 0.8 * np.abs(alone - truth).sum()


def test_intervals_under_a_known_limit_allow_for_a_long_tail():
    rng, truth = np.random.default_rng(0), logs(60, 40)
    given = censored(truth)
    truth -= given.isna() * rng.exponential(0.9, truth.shape) * given.std()
    result = metamend.impute_with_uncertainty(given, below_limit=given.isna())
    assert covered(result, truth, given) > 0.8


def test_each_batch_keeps_under_its_own_known_limit():
    truth, batch = logs(60, 20), np.arange(60) % 2
    limit = pd.DataFrame(truth.quantile([0.1, 0.45]).to_numpy()[batch], truth.index, truth.columns)
    given = truth.mask(truth < limit)
    result = metamend.impute_with_uncertainty(given, batch, detection_limit=limit)
    assert (result.upper <= limit + 1e-9).to_numpy()[given.isna()].all()
    assert error(result.values, truth, given) < error(
        metamend.impute(given, below_limit=given.isna()), truth, given
    )


def test_absolute_intensity_shows_a_limit_that_no_neighbour_does():
    truth = unrelated(8, 600)
    given = truth.mask(truth < 9.8).dropna(axis=1, thresh=4)
    assert under_minimum(given, metamend.impute(given)) > 0.9


def test_drift_is_followed_along_the_injection_order():
    rng, order = np.random.default_rng(0), np.random.default_rng(1).permutation(80)
    waves = np.cos(np.pi * np.outer(order / 79, [1, 2, 3, 4]))
    truth = pd.DataFrame(12 + waves + rng.normal(0, 0.2, (80, 4)))
    given = with_gaps(truth, 0.2)
    informed = error(metamend.impute(given, order=order), truth, given)
    assert informed < 0.8 * error(metamend.impute(given), truth, given)


@pytest.mark.parametrize("samples", [6, 10, 20])
def test_a_compound_absent_from_half_the_samples_is_filled_low(samples):
    given, rng = with_gaps(logs(samples, 60), 0.05), np.random.default_rng(1)
    given.iloc[:, :3] = rng.normal(12, 0.5, (samples, 1)) + rng.normal(
        [0, -1, -2], 0.1, (samples, 3)
    )
    given.iloc[: samples // 2, :3] = np.nan
    assert under_minimum(given.iloc[:, :3], metamend.impute(given).iloc[:, :3]) >= 0.9


def test_a_peak_lost_beside_a_close_neighbour_keeps_its_level():
    truth = logs(40, 60)
    truth["F0"] = truth["F1"] + np.random.default_rng(1).normal(0, 0.1, 40)
    given = with_gaps(truth, 0.05)
    given.iloc[:20, 0] = np.nan
    result = metamend.impute(given)
    assert (result - truth).iloc[:20, 0].abs().mean() < 0.25
    assert any("lost peaks" in note and "'F0'" in note for note in result.attrs["notes"])


def test_drugs_absent_in_controls_are_filled_low_or_named():
    given = np.log(metamend.read_table(DATA / "faults/absent_in_controls.csv").intensities)
    imputed = metamend.impute(given)
    assert under_minimum(given[["drug_a", "drug_c"]], imputed[["drug_a", "drug_c"]]) == 1
    warned = any("truly absent" in note and "'drug_b'" in note for note in imputed.attrs["notes"])
    assert warned or under_minimum(given[["drug_b"]], imputed[["drug_b"]]) == 1


@pytest.mark.parametrize("hide", [with_gaps, censored])
def test_a_feature_that_one_batch_lost_keeps_its_level(hide):
    truth, batch = logs(45, 40), np.arange(45) % 3
    given = hide(truth)
    given.loc[batch == 1, "F1"] = np.nan
    result = metamend.impute_with_uncertainty(given, batch)
    assert abs((result.values - truth).loc[batch == 1, "F1"].mean()) < 0.5 * truth["F1"].std()
    assert any("cannot tell" in note and "'F1'" in note for note in result.notes)
