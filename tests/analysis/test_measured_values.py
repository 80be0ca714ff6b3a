"""Gap-filled values are handed back and tested, but are no detections. Made-up ones are missing."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import FAULTS, logs
from metamend.correction.choose import choose
from metamend.correction.run import describe_run
from metamend.prepare import prepare
from metamend.prepare.delivered import prepare_delivered

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
WHOLE = np.exp(logs(12, 30)).round()
SHEET = pd.DataFrame({"group": ["control"] * 6 + ["case"] * 6}, WHOLE.index.rename("sample"))


@pytest.fixture
def read(tmp_path):
    """The controls lack F0, which has a truth, and F1, which has none. No one has F2."""
    table = WHOLE.copy()
    table.iloc[:6, :2] = np.nan
    table["F2"] = np.nan
    table.iloc[0, 3] = np.nan
    truth = WHOLE.assign(F1=table["F1"])
    for name, frame in (("table", table.T), ("truth", truth.T)):
        frame.rename_axis("feature").to_csv(tmp_path / f"{name}.csv")
    SHEET.to_csv(tmp_path / "sheet.csv")
    files = (tmp_path / "table.csv", tmp_path / "sheet.csv")
    return lambda **settings: metamend.read_table(*files, truth=tmp_path / "truth.csv", **settings)


def test_the_two_tables(read):
    compared, delivered = prepare(read()), prepare_delivered(read())
    assert list(compared.values) == list(WHOLE)[3:] and np.isnan(compared.values.at["S0", "F3"])
    assert list(delivered.values) == list(WHOLE)
    assert (delivered.values.drop(columns="F1") == WHOLE.drop(columns="F1")).all(axis=None)
    reopened = prepare_delivered(read(rescued="reopen")).values
    assert list(reopened.isna().sum()[:3].items()) == [("F0", 6), ("F1", 6), ("F3", 1)]


def test_impute_puts_the_truth_in(read):
    assert list(metamend.impute(read())["F0"]) == list(WHOLE["F0"])
    assert metamend.impute(read(rescued="reopen")).at["S0", "F0"] != WHOLE.at["S0", "F0"]


def test_the_tests_take_the_truth_and_count_it_apart(read):
    found = metamend.compare(read(), correct="none").set_index("feature")
    true_change = np.log2(WHOLE["F0"][6:]).mean() - np.log2(WHOLE["F0"][:6]).mean()
    assert found.at["F0", "log2_fold_change"] == pytest.approx(true_change)
    counts = ["detected", "gap_filled", "detected_reference", "gap_filled_reference", "bound"]
    assert list(found.loc["F0", counts]) == [6, 0, 0, 6, ""]
    assert list(found.loc["F1", counts]) == [6, 0, 0, 0, "at least"]
    assert list(found.loc["F2", counts]) == [0, 6, 0, 6, "not detected"]
    assert found.loc["F2", ["log2_fold_change", "p_value", "q_value", "p_if_random"]].isna().all()


def test_flags_in_the_file_are_counted_apart():
    name = FAULTS / "mzmine_filled_as_detected"
    found = metamend.compare(metamend.read_table(f"{name}.csv", f"{name}.samples.csv"))
    assert list(found["detected_reference"][:3]) == [0] * 3
    assert list(found["gap_filled_reference"][:3]) == [4] * 3
    assert found[["gap_filled", "gap_filled_reference"]].sum(axis=None) == 19


@pytest.mark.parametrize("rescued", ["keep", "reopen"])
def test_a_value_that_the_software_invented_is_missing_and_no_truth(rescued):
    file = FAULTS / "discoverer_fill_codes.csv"
    codes = pd.read_csv(file).filter(like="Gap Fill Status").to_numpy().T
    study = metamend.read_table(file, rescued=rescued)
    known = study.intensities.fillna(study.truth) if rescued == "reopen" else study.intensities
    assert known.isna().to_numpy()[np.isin(codes, [4, 32, 256, 512, 1024])].all()
    assert known.notna().to_numpy()[np.isin(codes, [128, 4096, 8192])].all()


def test_features_of_one_group_do_not_choose_the_correction():
    rng = np.random.default_rng(0)
    x = logs(40, 90).to_numpy() + rng.normal(0, 0.2, (40, 1))
    sheet = pd.DataFrame({"type": ["qc", "sample", "sample", "sample"] * 10, "order": range(40)})
    x[np.ix_(np.flatnonzero(sheet["type"] == "sample")[:15], range(30, 90))] = np.nan
    whole, common = (choose(t, describe_run(sheet), ["qc_spline", "pqn"]) for t in (x, x[:, :30]))
    pd.testing.assert_frame_equal(whole.comparison, common.comparison)


def test_contaminants_and_decoys_are_flagged(tmp_path):
    table = WHOLE.T.add_prefix("LFQ intensity ").rename({"F5": "CON__P02768"})
    table.insert(0, "Reverse", ["+"] + [""] * 29)
    table.insert(0, "Potential contaminant", ["", "+"] + [""] * 28)
    table.rename_axis("Protein IDs").to_csv(tmp_path / "proteinGroups.txt", sep="\t")
    SHEET.to_csv(tmp_path / "sheet.csv")
    study = metamend.read_table(tmp_path / "proteinGroups.txt", tmp_path / "sheet.csv")
    flags = metamend.compare(study).set_index("feature")["flags"]
    assert flags[flags != ""].to_dict() == {
        "F0": "decoy",
        "F1": "contaminant",
        "CON__P02768": "contaminant",
    }
