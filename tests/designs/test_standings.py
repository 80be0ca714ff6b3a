"""The standings on real missing values, and the shipped scores that a method joins."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import metamend
from helpers import ROOT, groups, logs, with_gaps
from metamend.api.datasets import datasets_of
from metamend.evaluation import shipped as shipping
from metamend.evaluation.shipped import Shipped, shipped
from metamend.imputers import METHODS
from metamend.planning.jobs import entrants
from metamend.planning.settings import resolve
from metamend.planning.suite import CONFIG, suite_addresses
from metamend.report.standings import Standings
from metamend.report.standings_tables import answer
from metamend.report.suite import published

ABOUT = pd.DataFrame(
    {
        "dataset": list("abcd"),
        "source": ["lab", "lab", "c", "d"],
        "scenario": ["truth", "replicate", "truth", "replicate"],
        "truth_kind": ["reintegrated", "replicate", "under_lod", "replicate"],
        "checked_share": [0.9, 0.5, 0.7, 0.49],
        "seen_by_mend": [True, True, False, None],
    }
)
ERRORS = {"x": [1, 2, 8, 3], "y": [2, 16, 2, 1], "z": [3, 6, 6, np.nan]}


def scores_of(values, metric="srmse", about=ABOUT):
    rows = about.assign(**values).melt(list(about), var_name="method").dropna(subset="value")
    return rows.assign(replicate=0, metric=metric, shipped=False)


def by_place(table, column="value"):
    return table.set_index(["subset", "method"])[column]


def test_standings_by_hand():
    """The two datasets of one source weigh as much as the third, and the fourth is left out."""
    table = metamend.standings(scores_of(ERRORS))
    assert list(table) == ["subset", "method", "value", "lower", "upper", "sources"]
    value = by_place(table)
    assert value["most_checked"].to_dict() == pytest.approx({"x": 2, "y": 2, "z": 3})
    assert value["few_checked"].dropna().to_dict() == pytest.approx({"y": 1, "x": 3})
    assert value["unseen"].dropna().to_dict() == pytest.approx({"y": 1, "x": np.sqrt(12)})
    assert value["replicate", "y"] == pytest.approx(np.sqrt(8)) and np.isnan(
        value["replicate", "z"]
    )
    assert by_place(table, "sources")["unseen"].to_dict() == {"y": 2, "x": 2, "z": 1}
    # A resample of the two sources holds one of them twice, or both.
    ends = [by_place(table, end)["most_checked", "x"] for end in ("lower", "upper")]
    assert ends == pytest.approx([1, 4])
    assert np.isnan(by_place(table, "lower")["under_lod"]).all()


def test_a_score_that_is_no_error_is_averaged_as_it_is():
    found = {"x": [0.2, 0.4, 0.9, 0], "y": [1.5, 1.5, 1.5, 0], "z": [1, 1, 0.8, 0]}
    for metric, best, order in (("lfc_ratio", None, "zxy"), ("mine", "high", "yzx")):
        table = metamend.standings(scores_of(found, metric), metric, best=best)
        headline = table[table["subset"] == "most_checked"].set_index("method")["value"]
        assert "".join(headline.index) == order and headline["x"] == pytest.approx(0.6)


def test_scores_on_masks_alone_have_no_standings():
    with pytest.raises(metamend.MetamendError, match="`truth` or repeated injections"):
        metamend.standings(scores_of(ERRORS).drop(columns="checked_share"))


def test_all_real_missing_values_are_ranked_at_once():
    ranks = metamend.rank_methods(scores_of(ERRORS), baseline="y").set_index("method")
    assert ranks.at["x", "datasets"] == 3
    assert ranks.at["x", "mean_rank"] == pytest.approx((1 + 2 + 2) / 3)
    assert ranks.at["x", "ratio"] == pytest.approx((1 / 4 * 4 * 3) ** (1 / 3))
    named = metamend.rank_methods(scores_of(ERRORS), scenario="real", baseline="y")
    pd.testing.assert_frame_equal(named.set_index("method"), ranks)


def test_how_well_a_mask_predicts_the_headline():
    on_mask = ABOUT.assign(scenario="mcar", truth_kind="masked", checked_share=np.nan)
    masked = scores_of({"x": 1, "y": 2, "z": 3}, about=on_mask)
    row = Standings(pd.concat([scores_of(ERRORS), masked])).masks.iloc[0]
    found = row[["cases", "winners", "chance", "correlation", "regret"]].tolist()
    assert found == pytest.approx([3, 2, 1, ((1 + 0.5) / 2 - 0.5) / 2, 2])


def test_a_method_does_not_lead_because_the_others_lack_a_study():
    lacking = {"x": [2, 2, 2, 2], "y": [1, 1, np.nan, 1]}
    assert answer(Standings(scores_of(lacking))).startswith("Only x has a score")
    words = answer(Standings(scores_of(lacking | {"z": 3})))
    assert "x has the lowest error" in words and "leaves out 1 method without" in words


def headline_by_pandas(scores):
    """Sources x methods mean log ratios."""
    real = scores[(scores["metric"] == "srmse") & (scores["truth_kind"] != "masked")]
    shares = real.groupby("dataset")["checked_share"].mean()
    real = real[real["dataset"].isin(shares.index[shares >= 0.5])]
    errors = real.pivot_table(index=["source", "dataset"], columns="method", values="value")
    return np.log(errors.div(errors.min(axis=1), axis=0)).groupby("source").mean()


def test_the_headline_is_plain_pandas_on_the_stored_scores():
    scores = pd.read_parquet(shipping.FILE)
    by_source = headline_by_pandas(scores)
    expected = np.exp(by_source.mean()).to_dict()
    assert by_place(metamend.standings(scores))["most_checked"].to_dict() == pytest.approx(expected)
    assert published().headline["value"].to_dict() == pytest.approx(expected)
    paired = published().paired.query("baseline == 'knn'").set_index("method")
    behind = by_source.sub(by_source["knn"], axis=0).drop(columns="knn")
    assert paired["ratio"].to_dict() == pytest.approx(np.exp(behind.mean()).to_dict())
    least = min(stats.wilcoxon(own).pvalue for _, own in behind.items())
    assert paired["p_value"].min() == pytest.approx(least * len(paired))


def test_the_shipped_scores_are_of_this_version_and_of_the_suites_config(tmp_path, monkeypatch):
    """The studies' files are not here, so empty ones stand in with their checksums."""
    monkeypatch.chdir(tmp_path)
    checksums = {path: address["sha256"] for path, address in suite_addresses().items()}
    for path in map(Path, checksums):
        path.parent.mkdir(parents=True)
        path.touch()
    of_a_sheet = entrants.checksum
    monkeypatch.setattr(entrants, "checksum", lambda file: checksums.get(file) or of_a_sheet(file))
    datasets = datasets_of(metamend.suite(), {})
    assert {entrants.digest_of(each): each.name for each in datasets} == shipped().studies
    assert {each.settings["suite"] for each in datasets} == {shipped().suite_version}
    assert shipped().metamend_version == metamend.__version__
    assert set(published().headline.dropna().index) == set(METHODS)
    labels = shipped().scores.groupby("dataset")[["source", "seen_by_mend"]].first()
    for each in datasets:
        entrant = entrants.entrant_of(each)
        assert list(labels.loc[each.name]) == [entrant["source"], entrant["seen_by_mend"]]
    assert published().cell("mine.py", {}).text == published().cell("knn", {"k": 3}).text
    assert published().cell("mine.py", {}).text == "not tried"


def test_the_readme_quotes_the_shipped_standings():
    value = by_place(metamend.standings(shipped().scores))
    text = " ".join((ROOT / "README.md").read_text().split())
    assert f"mend has on average {value['most_checked', 'mend']:.2f} times" in text
    assert f"new to it, it has {value['unseen', 'mend']:.2f}," in text
    assert f"it has {value['unseen', 'mend']:.2f}×" in published().without_those_seen()


def test_the_two_best_of_the_suite_are_among_the_default_methods():
    for file in (CONFIG, ROOT / "config/config.yaml"):
        own = next(iter(resolve(yaml.safe_load(file.read_text())).values()))
        assert set(published().order[:2]) <= set(own["methods"])


def mine(table):
    return table.fillna(table.quantile(0.3))


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A suite of one simulated study, with the scores of three methods shipped."""
    whole = np.exp(logs(24, 20))
    with_gaps(whole).to_csv(tmp_path / "table.csv")
    whole.to_csv(tmp_path / "truth.csv")
    groups(whole).to_frame("group").to_csv(tmp_path / "sheet.csv", index_label="sample")
    files = {"table": "table.csv", "truth": "truth.csv", "samples": "sheet.csv"}
    entry = {key: str(tmp_path / name) for key, name in files.items()}
    entry |= {"suite": "9", "scenarios": {}, "metrics": []}
    entry["orientation"] = "samples_in_rows"
    scores = metamend.benchmark({"a": entry | {"suite": "8"}}, ["mean", "min", "knn"])
    scores.attrs = {}
    digest = entrants.digest_of(datasets_of({"a": entry}, {})[0])
    monkeypatch.setattr(shipping, "FILE", tmp_path / "shipped.parquet")
    Shipped("9", metamend.__version__, {digest: "a"}, scores.drop(columns="shipped")).save()
    shipped.cache_clear()
    yield entry
    shipped.cache_clear()


def test_a_method_that_joins_has_the_standing_of_a_full_run(study, tmp_path):
    full = metamend.benchmark({"a": study}, dict.fromkeys(["mean", "min", "knn"]) | {"mine": mine})
    moved = Path(study["table"]).rename(tmp_path / "elsewhere.csv")
    joined = metamend.benchmark({"renamed": study | {"table": moved}}, {"mine": mine})
    assert not full["shipped"].any()
    assert set(joined.loc[joined["shipped"], "method"]) == {"mean", "min", "knn"}
    pd.testing.assert_frame_equal(metamend.standings(joined), metamend.standings(full))


def test_a_method_that_runs_takes_the_place_of_its_shipped_scores(study):
    scores = metamend.benchmark({"a": study}, {"knn": {"k": 1}})
    assert scores.groupby("method")["shipped"].any().to_dict() == {
        "knn": False,
        "mean": True,
        "min": True,
    }


@pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"max_missing": 0.5},
        {"transform": "log2"},
        {"exclude": ["S0"]},
        {"testing": {"alpha": 0.01}},
        {"network": {"ppm": 5}},
        {"suite": "1"},
        {"truth_kind": "dilution"},
    ],
)
def test_no_score_is_shipped_for_other_settings(study, change):
    assert not metamend.benchmark({"a": study | change}, ["median"])["shipped"].any()


def test_no_score_is_shipped_for_another_sheet(study):
    sheet = pd.read_csv(study["samples"])
    sheet.assign(group=np.roll(sheet["group"], 1)).to_csv(study["samples"], index=False)
    assert not metamend.benchmark({"a": study}, ["median"])["shipped"].any()


@pytest.mark.parametrize("given", ["all", ["all"], {"all": None, "knn": {"k": 3}}])
def test_all_stands_for_every_built_in_method(given):
    methods = resolve({"datasets": {"a": {"table": "a.csv", "methods": given}}})["a"]["methods"]
    assert set(methods) == set(METHODS) and bool(methods["knn"]) == ("knn" in given)


def test_each_score_on_real_missing_values_has_its_checked_share():
    whole = logs(24, 20)
    table = with_gaps(whole)
    truth = whole.where(table.notna() | (np.arange(24) < 8)[:, None])
    scores = metamend.benchmark(table, ["mean"], truth=truth, max_missing=1, source="lab")
    share = 1 - truth.isna().sum().sum() / table.isna().sum().sum()
    real = scores["scenario"] == "truth"
    assert scores.loc[real, "checked_share"].to_numpy() == pytest.approx(share)
    assert scores.loc[~real, "checked_share"].isna().all() and set(scores["source"]) == {"lab"}
