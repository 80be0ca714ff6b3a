"""The ranking and its words, on errors whose order is planted."""

import numpy as np
import pandas as pd
import pytest

from metamend.errors import ImputationError
from metamend.recommend.ranking import Basis, rank_candidates
from metamend.recommend.verdict import verdict

LEVEL = np.random.default_rng(0).uniform(0.5, 1.5, 200)


def errors_of(scenario="fitted", **factors):
    rows = {"scenario": scenario, "replicate": 0, "feature": range(200), "cells": 4}
    return pd.concat(
        pd.DataFrame({**rows, "method": method, "squares": 4 * (LEVEL * factor) ** 2})
        for method, factor in factors.items()
    )


def decide(errors, null=None, failures=None, override=None, blind=()):
    rows = [
        ("fitted", 0, method, metric, value)
        for method, rate in (null or {}).items()
        for metric, value in (("null_fpr", rate), ("null_fpr_crossed", 0.05))
        if method not in blind or metric == "null_fpr"
    ]
    scores = pd.DataFrame(rows, columns=["scenario", "replicate", "method", "metric", "value"])
    methods = {name: name for name in errors["method"].unique()}
    basis = Basis(["fitted"], {"fitted": "fitted", "low": "lod"}, automatic=False)
    how = {"failures": failures or {}, "seed": 0, "override": override}
    ranking = rank_candidates(methods, errors, scores, basis, **how)
    words = verdict(ranking, errors, basis)
    table = ranking.set_index("method")
    return table, table["chosen"].idxmax(), words["confidence"], " ".join(words["cautions"])


def test_pairing_resolves_a_small_steady_lead():
    table, chosen, confidence, cautions = decide(errors_of(knn=1.03, mend=1))
    assert (chosen, confidence) == ("mend", "Tested on hidden values")
    assert table.at["knn", "srmse_low"] < table.at["mend", "srmse_high"]
    assert table.at["knn", "difference"] == pytest.approx(0.03 * np.sqrt((LEVEL**2).mean()))
    assert "never measured" in cautions


def test_a_tie_with_a_single_value_is_said():
    _, chosen, confidence, cautions = decide(errors_of(mend=1, median=1.005, knn=2))
    assert chosen == "mend"
    assert "Nothing clearly beats a single value (median)" in cautions


def test_an_erratic_method_is_not_chosen():
    erratic = np.where(np.arange(200) == 0, 12, 0.95)
    assert decide(errors_of(bpca=1, median=erratic))[1] == "bpca"


def test_leaks_and_failures_rule_a_method_out():
    errors = errors_of(kmi=0.5, gsimp=0.6, knn=1)
    _, chosen, _, cautions = decide(errors, {"kmi": 0.2, "knn": 0.06}, {"gsimp": "too slow"})
    assert chosen == "knn"
    assert "kmi was ruled out because it invents" in cautions
    assert "gsimp was ruled out because it failed (too slow)" in cautions
    with pytest.raises(ImputationError, match="No method can be recommended"):
        decide(errors_of(knn=1), failures={"knn": "too slow"})


def test_chance_cannot_rule_out_a_method_that_never_sees_the_groups():
    assert decide(errors_of(mend=1, knn=2), {"mend": 0.2}, blind=["mend"])[1] == "mend"


def test_dependence_on_the_mechanism_is_said():
    errors = pd.concat([errors_of(knn=1, qrilc=2), errors_of("low", knn=2, qrilc=1)])
    assert "knn loses the scenario low (2.00 times the error of qrilc)" in decide(errors)[3]


def test_the_user_can_overrule():
    table, chosen, confidence, _ = decide(errors_of(knn=1, qrilc=2), override="qrilc")
    assert (chosen, confidence, table["recommended"].idxmax()) == ("qrilc", "Overruled", "knn")


def judge(errors, depths, mask="fitted", depth_open=False, usual=None):
    scores = pd.DataFrame(columns=["scenario", "replicate", "method", "metric", "value"])
    censored = ["low"] if depth_open or "low" in set(errors["scenario"]) else []
    masks = {"fitted": mask, "low": "lod", "any": "mcar"}
    basis = Basis(["fitted"], masks, censored, automatic=usual is not None)
    ranking = rank_candidates({m: m for m in depths}, errors, scores, basis, failures={}, seed=0)
    ranking["depth"] = ranking["method"].map(depths)
    words = verdict(ranking, errors, basis)
    return ranking.set_index("method"), words


def test_the_least_wrong_method_wins_where_the_depth_is_unknown():
    errors = pd.concat(
        [errors_of(bpca=1, mend=1.1, min=3), errors_of("low", bpca=3, mend=1.05, min=1)]
    )
    table, words = judge(errors, {"bpca": -0.3, "mend": -1.2, "min": -2.0})
    assert table["chosen"].idxmax() == "mend"
    assert table["worst_ratio"].to_dict() == pytest.approx({"bpca": 3, "mend": 1.1, "min": 3})
    assert "how low the missing values lie" in " ".join(words["cautions"])


@pytest.mark.parametrize(
    ("mask", "depth", "doubted"),
    [("fitted", -2.0, True), ("fitted", -0.4, False), ("replicate", -2.0, False)],
)
def test_only_direct_evidence_settles_a_disagreement_on_depth(mask, depth, doubted):
    words = judge(errors_of(bpca=1, knn=2), {"bpca": -0.3, "knn": depth}, mask)[1]
    assert ("how low the missing values lie" in " ".join(words["cautions"])) == doubted


def test_replicates_settle_nothing_if_they_share_most_gaps():
    words = judge(errors_of(bpca=1, mend=2), {"bpca": 0, "mend": -2}, "replicate", True, "mend")[1]
    assert "re-integrated peaks" in words["why"]


@pytest.mark.parametrize(
    ("mask", "behind", "chosen"),
    [("fitted", 1.5, "mend"), ("replicate", 1.5, "bpca"), ("replicate", 1.04, "mend")],
)
def test_mend_is_left_only_on_direct_evidence(mask, behind, chosen):
    table, words = judge(errors_of(bpca=1, mend=behind), {"bpca": 0, "mend": 0}, mask, usual="mend")
    assert table["chosen"].idxmax() == chosen
    role = "the default" if chosen == "mend" else "the best in the comparison"
    assert words["why"].startswith(f"The table was imputed with {chosen}, {role}. It ranked")
    assert "repeated injections" in words["why"] and "replace" in words["why"]


def test_at_worst_covers_every_scenario():
    errors = pd.concat([errors_of(mend=1, knn=2), errors_of("any", mend=2.5, knn=1)])
    table, words = judge(errors, {"mend": 0, "knn": 0}, usual="mend")
    assert table.at["mend", "worst_ratio"] == pytest.approx(2.5)
    assert "mend loses the scenario any" in " ".join(words["cautions"])


def test_one_feature_is_thin_evidence():
    errors = errors_of(bpca=1, knn=1.3).query("feature == 0").assign(cells=300)
    table, words = judge(errors, {"bpca": 0, "knn": 0})
    assert words["confidence"] == "Thin" and "too few values" in words["cautions"][0]
    assert table.at["knn", "difference_low"] < 0 < table.at["knn", "difference_high"]


def test_an_error_of_nothing_raises_an_alarm_and_no_endless_ratio():
    errors = errors_of(knn=0, mend=1)
    words = judge(errors, {"knn": 0, "mend": 0}, usual="mend")[1]
    assert "knn has an error of 0.00" in words["alarms"][0]
    assert "over 1,000 times" in " ".join(words["cautions"])


@pytest.mark.parametrize(
    ("rival", "features", "reason"),
    [
        (1.2, 200, "No other method did better"),
        (0.5, 4, "knn leads, but on too few values to replace it: 16 values in 4 features"),
        (0.97, 200, "knn leads by 3.0%, and it takes over 5%"),
        (np.where(np.arange(200) % 4, 0.5, 1.4), 14, "but that is unsure"),
    ],
)
def test_the_verdict_says_why_the_default_stays(rival, features, reason):
    errors = errors_of("truth", mend=1, knn=rival).query("feature < @features")
    scores = pd.DataFrame(columns=["scenario", "replicate", "method", "metric", "value"])
    basis = Basis(["truth"], {"truth": "truth"})
    methods = {"mend": "mend", "knn": "knn"}
    ranking = rank_candidates(methods, errors, scores, basis, failures={}, seed=0)
    why = verdict(ranking, errors, basis)["why"]
    assert why.startswith("The table was imputed with mend") and reason in why
