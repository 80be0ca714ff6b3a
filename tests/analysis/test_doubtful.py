"""Rare compounds, repeated subjects, false standards: where a plain analysis is surely wrong."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

import metamend
from helpers import DATA, logs
from metamend.correction.quality import Thresholds
from metamend.findings.correcting import correct_study
from metamend.notes import kind_of

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
FAULTS = DATA / "faults"


def with_drugs(seed, drugs=40):
    """Half of the metabolites differ. The drugs are taken alike in both groups."""
    rng, table = np.random.default_rng(seed), logs(120, 60, seed)
    sheet = pd.DataFrame({"group": np.repeat(["a", "b"], 60)}, table.index)
    table.iloc[60:, :30] += rng.choice([-1, 1], 30)
    levels = np.where(rng.random((120, drugs)) < 0.12, rng.normal(13, 1, (120, drugs)), np.nan)
    return table.join(pd.DataFrame(levels, table.index).add_prefix("drug")), sheet


def test_drugs_that_both_groups_take_do_not_differ():
    found = pd.concat(metamend.compare(*with_drugs(seed)) for seed in range(4))
    drugs = found[found["feature"].str.startswith("drug")]
    assert set(drugs["test"]) == {"two-part"}
    assert (drugs["p_value"] < 0.05).mean() < 0.08 and drugs["p_value"].min() > 0.001


def test_a_drug_of_one_group_is_about_as_significant_as_fisher_finds_it():
    table, sheet = with_drugs(0, 1)
    table["drug0"] = np.where(np.arange(120) >= 109, np.linspace(12, 14, 120), np.nan)
    row = metamend.compare(table, sheet).set_index("feature").loc["drug0"]
    assert (row["detected"], row["detected_reference"]) == (11, 0)
    assert 0.5 < np.log(row["p_value"]) / np.log(fisher_exact([[11, 49], [0, 60]])[1]) < 1.5


def test_nobody_is_given_a_drug():
    table = with_drugs(0, 10)[0]
    table["single"] = np.where(np.arange(120) == 7, 14.0, np.nan)
    drugs, imputed = table.iloc[:, 60:], metamend.impute(table).iloc[:, 60:]
    low = (imputed < drugs.min()).sum() / drugs.isna().sum()
    assert low.mean() > 0.9 and low["single"] == 1


def study_of(name, sheet="samples", **options):
    return metamend.read_table(FAULTS / f"{name}.csv", FAULTS / f"{name}.{sheet}.csv", **options)


def kinds(found):
    return {kind_of(text) for text in found.attrs["warnings"] + found.attrs["notes"]}


def test_a_design_that_ignores_the_subjects_is_obeyed_and_warned_of():
    found = metamend.compare(study_of("visits_null", "unique"), design="~ group")
    assert found.attrs["design"] == "~ group" and "repeated_subjects" in kinds(found)


@pytest.mark.parametrize("sheet", ["unique", "restarting"])
def test_subjects_enter_the_default_design(sheet):
    found = metamend.compare(study_of("visits_null", sheet))
    assert found.attrs["design"] == "~ group + (1 | subject)" and found["q_value"].min() > 0.05


@pytest.mark.parametrize("sheet", ["unique", "restarting"])
def test_subjects_are_the_same_however_they_are_numbered(sheet):
    study = study_of("visits_null", sheet)
    found = metamend.compare(study.logs, study.samples, "~ group + (1 | subject)")
    assert found["q_value"].min() > 0.05
    assert ("subjects_renumbered" in kinds(found)) == (sheet == "restarting")


def corrected(study, method="none"):
    return correct_study(study, method, None, 0, Thresholds())


def test_a_vitamin_is_no_standard_unless_the_user_says_so():
    guessed = corrected(study_of("vitamin_d3_as_standard")).quality["internal_standard"]
    assert list(guessed.index[guessed != ""]) == ["CA-d4"]
    study = study_of("vitamin_d3_as_standard", internal_standards=["25-OH-D3"])
    assert list(corrected(study).quality.query("internal_standard != ''").index) == ["25-OH-D3"]


def test_a_marker_of_a_small_group_is_not_flagged_for_the_blanks():
    assert corrected(study_of("blank_minority_group")).quality.at["met_01", "flags"] == ""


def test_a_batch_of_one_is_levelled_and_named():
    study = study_of("batch_of_one")
    correction = corrected(study, "combat")
    table = correction.apply(study.logs)
    assert abs((table.iloc[-1] - table[:-1].mean()).median()) < np.log(1.3)
    assert "batch_of_one" in map(kind_of, correction.notes)
