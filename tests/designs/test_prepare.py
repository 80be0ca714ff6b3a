"""From a study as read to the table that is filled."""

import numpy as np
import pytest
from scipy import stats

from metamend import read_table
from metamend.errors import InputError
from metamend.prepare import prepare
from metamend.prepare.replicates import abundance_by_missing, random_share

TABLE = """feature,a1,a2,b1,b2,c1,c2,d1,d2,pool
full,100,0,200,400,500,500,700,900,1
in cases,,,,,50,70,80,,5
never,,,,,,,,,7
"""
SHEET = "sample,specimen,group,type\n" + "".join(
    f"{s}{k},{s},{'control' if s < 'c' else 'case'},sample\n" for s in "abcd" for k in (1, 2)
)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "table.csv").write_text(TABLE)
    (tmp_path / "sheet.csv").write_text(SHEET + "pool,,,qc\n")
    return read_table(tmp_path / "table.csv", tmp_path / "sheet.csv")


def test_replicates_are_averaged_over_their_readings(study):
    prepared = prepare(study)
    assert prepared.values["full"].to_dict() == {"a": 100, "b": 300, "c": 500, "d": 800}
    assert prepared.table.at["b", "full"] == np.log1p(300)
    assert prepared.dropped.set_index("name")["reason"].to_dict() == {
        "pool": "qc, set aside",
        "in cases": "50.0% missing, over the limit of 20%",
        "never": "no value in any study sample",
    }


def test_the_group_filter_keeps_a_metabolite_of_the_cases(study):
    assert list(prepare(study, filter_by="group").table) == ["full", "in cases"]


def test_injections_can_be_kept_apart(study):
    table = prepare(study, technical_replicates="keep", max_missing=0.7, transform="log2").table
    assert table.at["b2", "full"] == pytest.approx(np.log2(400))


def test_small_values_get_a_true_logarithm(study):
    study.intensities /= 1000
    prepared = prepare(study)
    assert prepared.table.at["a", "full"] == pytest.approx(np.log(0.1))
    assert "so log was used" in prepared.notes[0] and not prepared.warnings


def test_a_logged_table_is_not_logged_again(study):
    study.reading.scale, study.reading.scale_guessed = "log2", True
    assert prepare(study).table.at["a", "full"] == 100
    with pytest.raises(InputError, match="`scale`"):
        prepare(study, transform="log1p")


def test_a_specimen_cannot_span_groups(study):
    study.samples.loc["a1", "group"] = "case"
    with pytest.raises(InputError, match="specimen 'a' are in different groups"):
        prepare(study)


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_li_estimates_the_share_of_random_gaps(share):
    rng, specimen = np.random.default_rng(0), np.repeat(np.arange(100), 3)
    x = rng.normal(10, 1, (100, 80))[specimen] + rng.normal(0, 0.1, (300, 80))
    first = (np.arange(300) % 3 == 0)[:, None]
    x[first & (rng.random(x.shape) < 0.1 * share + 0.5 * (1 - share) * (x < 9.16))] = np.nan
    assert random_share(x, specimen) == pytest.approx(share, abs=0.1)


def test_abundance_by_number_missing():
    x = np.array([[9, 7, 4, 2], [11, 7, np.nan, np.nan]])
    table = abundance_by_missing(x, np.zeros(2))
    assert table["mean"].tolist() == [8.5, 3]
    assert table["p_value"][1] == pytest.approx(
        stats.ttest_ind([4, 2], [10, 7], equal_var=False).pvalue
    )
