"""Each mask hides only observed cells, meets its rate and follows its mechanism."""

import numpy as np
import pandas as pd
import pytest

from helpers import logs, with_gaps
from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.imputing import Task, impute_table
from metamend.evaluation.means import REAL, whole_seconds
from metamend.evaluation.metadata import sheet_metadata
from metamend.evaluation.predictors import among_all_features
from metamend.evaluation.replicates import replicate
from metamend.evaluation.runner import Assignment, Runner
from metamend.evaluation.scenarios import make_masked_tables
from metamend.evaluation.stored_masks import load_block, save_block
from metamend.evaluation.truth import checked_share
from metamend.imputers import METHODS
from metamend.imputers.run import run_method
from metamend.masks import MASKS, REAL_MASKS
from metamend.masks.masked_table import MaskedBlock
from metamend.network.edges import EdgeRules, Network
from metamend.prepare import prepare
from metamend.simulators.common import simulated_study
from metamend.simulators.lcms import lcms

SEEDS = range(5)
HIDING = [name for name in MASKS if name not in (*REAL_MASKS, "own")]


def prepared_from(table, **options):
    x = table.to_numpy()
    study = simulated_study("test", x, np.arange(len(x)) % 2, np.zeros(x.shape[1], bool), "log")
    study.samples["batch"] = np.where(np.arange(len(x)) < len(x) / 2, "a", "b")
    return prepare(study, **{"max_missing": 0.5, **options})


def masked_table_of(table, seed=0, **scenario):
    return next(make_masked_tables(prepared_from(table), scenario, [0], seed, "test"))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("mask", HIDING)
def test_only_observed_cells_are_hidden(mask, seed):
    rng = np.random.default_rng(seed)
    table = with_gaps(logs(rng.integers(20, 60), rng.integers(12, 40), seed), 0.15, seed)
    masked = masked_table_of(table, seed, mask=mask)
    assert masked.hidden.any()
    assert not np.isnan(masked.truth[masked.hidden]).any()
    assert np.array_equal(masked.x, np.where(masked.hidden, np.nan, table), equal_nan=True)
    assert np.array_equal(masked.hidden, masked_table_of(table, seed, mask=mask).hidden)
    assert not np.array_equal(masked.hidden, masked_table_of(table, seed + 1, mask=mask).hidden)


@pytest.mark.parametrize("rate", [0.01, 0.1, 0.25, 0.4])
@pytest.mark.parametrize("mask", ["mcar", "real_pattern", "mixed"])
def test_rates_are_met(mask, rate):
    table = with_gaps(logs(60, 40))
    assert masked_table_of(table, mask=mask, rate=rate).hidden.sum() == round(
        rate * table.count().sum()
    )


def test_mcar_ignores_the_value():
    masked = masked_table_of(logs(300, 40), mask="mcar", rate=0.2)
    assert pd.DataFrame(masked.truth).rank(pct=True).to_numpy()[
        masked.hidden
    ].mean() == pytest.approx(0.5, abs=0.02)


def test_real_pattern_copies_from_dropped_features_too():
    table = logs(40, 20)
    table.iloc[:25, 0] = np.nan
    hidden = masked_table_of(table, mask="real_pattern").hidden
    assert not hidden[25:].any()
    assert sorted(hidden.sum(axis=0))[-4:] == [1, 25, 25, 25]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("mask", "parts"), [("lod", 1), ("batch_lod", 2)])
def test_limits_hide_the_lowest(mask, parts, seed):
    masked = masked_table_of(logs(100, 20, seed), seed, mask=mask, share=0.3, low=0.2, high=0.4)
    touched = np.flatnonzero(masked.hidden.any(axis=0))
    assert len(touched) == 6
    for rows in np.split(np.arange(100), parts):
        for j in touched:
            hidden, values = masked.hidden[rows, j], masked.truth[rows, j]
            assert values[hidden].max() < values[~hidden].min()
            assert 0.19 <= hidden.mean() <= 0.42


@pytest.mark.parametrize("random_share", [0, 0.25, 0.75])
def test_mixed_splits_its_rate(random_share):
    table = pd.DataFrame(np.random.default_rng(0).normal(10, 1, (100, 50)))
    masked = masked_table_of(table, mask="mixed", rate=0.12, random_share=random_share)
    touched = masked.hidden.any(axis=0)
    assert touched.sum() == 30
    under = masked.truth[masked.hidden] < np.nanmin(masked.x[:, touched])
    assert under.mean() == pytest.approx(1 - random_share, abs=0.02)


@pytest.mark.parametrize(("cause", "low", "high"), [("limit", 0, 0.3), ("chance", 0.45, 0.55)])
def test_fitted_imitates_share_and_intensity(cause, low, high):
    truth = logs(200, 30)
    table = with_gaps(truth, 0.2) if cause == "chance" else truth.mask(truth < truth.quantile(0.2))
    masked = masked_table_of(table, mask="fitted")
    assert masked.hidden.sum(axis=0) / table.count().to_numpy() == pytest.approx(
        table.isna().mean().to_numpy(), abs=0.01
    )
    assert low < table.rank(pct=True).to_numpy()[masked.hidden].mean() < high


def test_fitted_imitates_batches():
    table = logs(200, 30)
    table.iloc[:100] = with_gaps(table.iloc[:100], 0.3)
    hidden = masked_table_of(table, mask="fitted").hidden
    assert hidden[:100].sum() > 5 * hidden[100:].sum()


def test_replicate_scores_gaps_against_the_other_injections():
    study = lcms(np.random.default_rng(0), None, specimens=12, compounds=10)
    study.intensities.iloc[:, 0] = [np.nan, 100, 300, *[np.nan] * 3, *np.arange(500, 530)]
    trials = list(make_masked_tables(prepare(study), {"mask": "replicate"}, [], 0, "test"))
    first = trials[0]
    assert len(trials) == 3
    assert np.expm1(first.truth[0, 0]) == pytest.approx(200)
    assert first.hidden[:3, 0].tolist() == [True, False, False]
    assert first.true_zeros[:3, 0].tolist() == [False, True, False]
    assert first.missing_injections[:2, 0].tolist() == [1, 3]


def test_a_replicate_trial_is_like_the_table_to_be_filled():
    study = lcms(np.random.default_rng(0), None, specimens=12, compounds=10)
    study.samples.loc[study.samples.index[12:], "specimen"] = None
    study.intensities.iloc[:] = np.random.default_rng(0).uniform(500, 900, study.intensities.shape)
    study.intensities.iloc[:13, 0] = [np.nan, 100, 300, *[np.nan] * 3, *[600] * 6, np.nan]
    averaged = replicate(prepare(study))
    apart = replicate(prepare(study, technical_replicates="keep"))[0]
    assert (len(averaged[0].x), len(apart.x)) == (4 + 24, 8 + 24)
    assert np.expm1([apart.truth[0, 0], apart.x[1, 0]]) == pytest.approx([100, 300])
    assert (apart.hidden.sum(), apart.true_zeros.sum(), np.isnan(apart.x).sum()) == (1, 1, 4)
    assert checked_share(apart, prepare(study)) == 1 / 4


@pytest.mark.parametrize("mask", ["real_pattern", "fitted", "replicate"])
def test_a_mask_that_does_not_apply_says_why(mask):
    with pytest.raises(NotApplicable, match="missing values|twice"):
        masked_table_of(logs(), mask=mask)


def test_subsamples_and_outliers():
    masked = masked_table_of(logs(100, 20), mask="mcar", samples=50, outliers=0.05)
    outliers = masked.x > 2 * masked.truth
    assert (len(masked.x), outliers.sum()) == (50, 50)
    assert (masked.x / masked.truth.mean(axis=0))[outliers].mean() == pytest.approx(5, abs=0.1)


def test_mvn_keeps_the_covariance():
    table = logs(50, 6)
    masked = masked_table_of(table, mask="mcar", simulate={"model": "mvn", "samples": 20000})
    assert np.cov(masked.truth.T) == pytest.approx(table.cov().to_numpy(), abs=0.05)


def test_kumar_shifts_the_differential_features_only():
    masked = masked_table_of(logs(), mask="mcar", simulate={"model": "kumar", "samples": 600})
    shift = np.abs(masked.truth[:300].mean(axis=0) - masked.truth[300:].mean(axis=0))
    assert shift == pytest.approx(2.0 * masked.differential, abs=0.45)


@pytest.mark.parametrize(
    "scenario",
    [
        {"mask": "lod", "samples": 9, "outliers": 0.1},
        {"mask": "mcar", "simulate": {"model": "kumar", "features": 9}},
        {"mask": "replicate"},
    ],
)
def test_stored_trials_load_unchanged(tmp_path, scenario):
    prepared = prepare(lcms(np.random.default_rng(0), None, specimens=12, compounds=10))
    trials = list(make_masked_tables(prepared, scenario, [0, 1], 0, "test"))
    save_block(tmp_path, MaskedBlock(trials))
    for made, loaded in zip(trials, load_block(tmp_path, prepared).tables, strict=True):
        for name in ("x", "truth", "hidden", "differential", "true_zeros"):
            np.testing.assert_array_equal(getattr(made, name), getattr(loaded, name))


@pytest.mark.parametrize("method", METHODS)
def test_hidden_values_change_no_imputed_value(tmp_path, method):
    """The whole job is run twice, on tables that differ only in the cells that the mask hides."""
    table = with_gaps(logs())
    masked = masked_table_of(table, mask="mcar")
    network = Network(pd.DataFrame({"feature": ["F1"], "neighbour": ["F9"]}), EdgeRules(), False)
    answers = []
    for shift in (0, np.random.default_rng(0).normal(0, 5, table.shape)):
        prepared = prepared_from(table + shift * masked.hidden)
        masked.truth = prepared.table.to_numpy()
        save_block(tmp_path / "masks", MaskedBlock([masked]))
        runner = Runner(task=Task(use=method, prepared=prepared, network=network))
        tables = load_block(tmp_path / "masks", prepared).tables
        runner.impute_blocks([Assignment(tables, {})])[0].save(tmp_path / "answers")
        answers.append(store.read_frame(tmp_path / "answers"))
    assert len(answers[0]) == np.isnan(masked.x).sum()
    pd.testing.assert_frame_equal(*answers, check_exact=True)


def test_bounds_of_the_real_gaps_do_not_bind_a_mask():
    prepared = prepared_from(with_gaps(logs()))
    prepared.features["upper"] = 1.0
    masked = next(make_masked_tables(prepared, {"mask": "mcar"}, [0], 0, "test"))
    imputations = run_method(
        "gsimp", masked.x, metadata=sheet_metadata(masked, prepared, None)
    ).values
    assert np.median(imputations[masked.hidden]) > 5


def test_rescued_values_are_hidden_and_scored():
    prepared = prepared_from(logs())
    prepared.rescued = prepared.table < prepared.table.quantile(0.2)
    masked = next(make_masked_tables(prepared, {"mask": "rescued"}, [0], 0, "test"))
    assert np.array_equal(masked.hidden, prepared.rescued)
    assert np.array_equal(masked.truth, prepared.table)


def test_a_method_scored_on_some_features_has_all_the_others_to_predict_from():
    prepared = prepared_from(with_gaps(logs(30, 60)))
    masked = next(make_masked_tables(prepared, {"mask": "mcar", "features": 12}, [0], 0, "test"))
    whole = among_all_features(masked, prepared)
    assert (len(masked.features), len(whole.features)) == (12, 60)
    own = whole.features.get_indexer(masked.features)
    np.testing.assert_array_equal(whole.x[:, own], masked.x)
    np.testing.assert_array_equal(whole.x, prepared.table.mask(whole.hidden))


@pytest.mark.parametrize("method", ["ts_lasso", "lls", "mean"])
def test_skipping_the_unscored_features_changes_no_value_and_no_time_on_a_page(method):
    prepared = prepared_from(with_gaps(logs(40, 400)))
    [masked] = make_masked_tables(prepared, {"mask": "mcar", "features": 150}, [0], 0, "test")
    network = Network(None, EdgeRules(), False)
    options = {"screen_above": 50, "max_predictors": 20} if method == "ts_lasso" else {}
    whole, part = (
        impute_table(
            Task(use=method, prepared=prepared, network=network, only_scored=skips), masked, options
        )
        for skips in (False, True)
    )
    np.testing.assert_array_equal(part.values, whole.values)
    runs = pd.DataFrame(
        {
            "scenario": ["whole", "subset", "slow subset", REAL],
            "seconds": [2.0, 1.0, 5.0, 4.0],
            "in_part": [whole.usage.in_part, part.usage.in_part, True, False],
        }
    )
    assert whole_seconds(runs.assign(method=method, failure="")).tolist() == [2, 4, 5, 4]


@pytest.mark.parametrize("seed", SEEDS)
def test_mar_follows_an_observed_feature_and_not_the_masked_value(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(12, 1, (400, 10))).add_prefix("F")
    masked = masked_table_of(table, seed, mask="mar", rate=0.15)
    assert masked.hidden.mean() == pytest.approx(0.15, abs=0.002)
    loses = masked.hidden.any(axis=0)
    assert (~loses).sum() == 3
    r = np.corrcoef(masked.hidden[:, loses].T, masked.truth.T)[: loses.sum(), loses.sum() :]
    assert (r[:, ~loses].max(axis=1) > 0.35).all()
    assert np.abs(r[:, loses]).max() < 0.2


@pytest.mark.parametrize("rate", [0.05, 0.1, 0.2])
def test_a_limit_can_be_set_by_its_rate(rate):
    masked = masked_table_of(logs(100, 50), mask="lod", rate=rate)
    assert masked.hidden.mean() == pytest.approx(rate, abs=0.005)
    highest_hidden = np.where(masked.hidden, masked.truth, -np.inf).max(axis=0)
    assert (highest_hidden < np.nanmin(masked.x, axis=0)).all()


def test_each_set_of_injections_is_scored_on_features_of_its_own():
    prepared = prepare(lcms(np.random.default_rng(0), None, specimens=12, compounds=40))
    whole = replicate(prepared)
    parts = list(make_masked_tables(prepared, {"mask": "replicate", "features": 20}, [], 0, "r"))
    assert len({tuple(part.features) for part in parts}) == len(whole) == 3
    for part, table in zip(parts, whole, strict=True):
        columns = table.features.get_indexer(part.features)
        np.testing.assert_array_equal(part.truth, table.truth[:, columns])
        np.testing.assert_array_equal(part.true_zeros, table.true_zeros[:, columns])
