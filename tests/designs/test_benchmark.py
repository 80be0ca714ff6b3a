"""`benchmark` and `rank_methods`, and the statistics across tables and datasets."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.impute import SimpleImputer

import metamend
from helpers import groups, logs, with_gaps
from metamend.evaluation.means import decimals_for, mean_scores
from metamend.evaluation.ranking import null_rates
from metamend.imputers import METHODS
from metamend.planning.grids import expand_scenarios
from metamend.report.style import colour_of, marker_of

TABLE = with_gaps(logs(40, 30))
SHEET = groups(TABLE).to_frame("group")
ONLY = {"replicates": 1, "metrics": [], "recommend": {"evidence": "r"}}
RANDOM = {"r": {"mask": "mcar"}}


def values_of(scores, metric):
    return scores[scores["metric"] == metric].groupby("method")["value"].mean()


def test_a_function_and_an_estimator_score_as_the_built_in_does():
    methods = {"mean": None, "f": lambda t: t.fillna(t.mean()), "e": SimpleImputer()}
    errors = values_of(metamend.benchmark(TABLE, methods, RANDOM, **ONLY), "srmse")
    assert errors.to_numpy() == pytest.approx([errors["mean"]] * 3)


def test_returned_intervals_are_scored():
    def within(table, reach):
        values = table.fillna(table.mean())
        return values, values - reach, values + reach

    methods = {"wide": {"use": within, "reach": 50}, "none": {"use": within, "reach": 0}}
    scores = metamend.benchmark(TABLE, methods, RANDOM, **ONLY | {"metrics": ["coverage90"]})
    assert values_of(scores, "coverage90").to_dict() == {"none": 0, "wide": 1}


def test_the_groups_mean_fails_the_shuffled_labels_and_mend_does_not():
    def by_group(table, group):
        return table.fillna(table.groupby(group).transform("mean"))

    table = with_gaps(logs(40, 100, noise=1.0))
    methods = {"by_group": by_group, "mend": None, "mean": None}
    scores = metamend.benchmark(table, methods, RANDOM, samples=SHEET, **ONLY | {"replicates": 3})
    saw_groups = pd.DataFrame(scores.attrs["runs"]).groupby("method")["saw_groups"].all()
    assert saw_groups.to_dict() == {"by_group": True, "mean": False, "mend": True}
    inflated = null_rates(scores, 100)["inflated"].eq(True)
    assert list(inflated.index[inflated]) == ["by_group"]


def test_a_mask_and_a_metric_of_ones_own():
    def first_rows(table, count):
        return np.outer(np.arange(len(table)) < count, np.arange(12) < 5)

    def cells(truth, imputed, hidden):
        return hidden.to_numpy().sum()

    scenarios = {"r": {"use": first_rows, "count": [2, 3]}}
    settings = ONLY | {"metrics": {"cells": cells}}
    scores = metamend.benchmark(logs(), ["mean"], scenarios, **settings)
    assert scores.query("metric == 'cells'").set_index("count")["value"].to_dict() == {2: 10, 3: 15}


def test_every_point_of_a_grid_runs():
    given = {
        "mask": "mcar",
        "samples": [20, 30],
        "simulate": {"model": "mvn", "samples": [50, 100]},
    }
    points = [entry["settings"] for entry in expand_scenarios({"g": given}, "").values()]
    sizes = {(point["samples"], point["simulate"]["samples"]) for point in points}
    assert sizes == {(20, 50), (20, 100), (30, 50), (30, 100)}


def test_replicates_reach_every_default_scenario():
    scores = metamend.benchmark(TABLE, ["mean"], replicates=2, metrics=[])
    tables = scores.groupby("scenario")["replicate"].nunique()
    assert len(tables) == 5 and (tables == 2).all()


def scores_of(values):
    """From datasets x methods errors."""
    rows = values.rename_axis(index="dataset", columns="method").stack().dropna()
    return rows.rename("value").reset_index().assign(scenario="r", replicate=0, metric="srmse")


@pytest.mark.parametrize("seed", range(3))
def test_ranks_across_datasets_against_scipy(seed):
    rng = np.random.default_rng(seed)
    values = pd.DataFrame(rng.lognormal([0, 0.2, 0.5], 0.2, (9, 3)), list("ABCDEFGHI"), list("abc"))
    table = metamend.rank_methods(scores_of(values), baseline="a").set_index("method").sort_index()
    assert table["mean_rank"].to_numpy() == pytest.approx(values.rank(axis=1).mean())
    assert table["friedman_p"].iloc[0] == pytest.approx(
        stats.friedmanchisquare(*values.T.values)[1]
    )
    ratios = values.div(values["a"], axis=0)
    assert table["ratio"].to_numpy() == pytest.approx(stats.gmean(ratios))
    assert (table["lower"] <= table["ratio"]).all() and (table["ratio"] <= table["upper"]).all()
    low, high = sorted(stats.wilcoxon(np.log(ratios[name])).pvalue for name in "bc")
    holm = [min(2 * low, 1), min(max(2 * low, high), 1)]
    assert sorted(table["p_value"].dropna()) == pytest.approx(holm)
    few = metamend.rank_methods(scores_of(values[:5]), baseline="a")
    assert few[["friedman_p", "p_value"]].isna().all(axis=None)


def test_a_method_that_failed_once_gets_no_mean():
    calls = iter(range(9))

    def flaky(table):
        return table.fillna(table.mean() / (next(calls) != 1))

    with pytest.warns(metamend.MetamendWarning, match="flaky failed on 1"):
        methods = {"flaky": flaky, "min": None}
        scores = metamend.benchmark(TABLE, methods, RANDOM, **ONLY | {"replicates": 3})
    ranks = metamend.rank_methods(scores).set_index("method")["mean_rank"]
    assert ranks["min"] == 1 and np.isnan(ranks["flaky"])


def test_an_interval_is_students_over_the_tables():
    values = np.random.default_rng(0).uniform(0.3, 0.8, 10)
    scores = pd.DataFrame({"replicate": range(10), "value": values})
    row = mean_scores(scores.assign(scenario="r", method="knn", metric="tpr")).iloc[0]
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (row["low"], row["high"]) == pytest.approx(tuple(expected))


def test_each_method_has_a_look_of_its_own():
    names = [*METHODS, *(f"mine_{number}" for number in range(30))]
    assert len(set(map(colour_of, names))) == len(names)
    assert not set(map(marker_of, METHODS)) & set(map(marker_of, names[len(METHODS) :]))


@pytest.mark.parametrize(
    ("scores", "decimals"),
    [([1.2, 1.3, 1.3, np.nan], 2), ([0.898, 0.899, 0.8], 3), ([0.9991, 0.9993], 4), ([], 2)],
)
def test_scores_get_the_decimals_that_tell_them_apart(scores, decimals):
    assert decimals_for(scores) == decimals
