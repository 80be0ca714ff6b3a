"""What the reader must notice: annotations, ambiguity, bad values, sheets and size."""

import gzip

import numpy as np
import pandas as pd
import pytest

from helpers import ROOT, censored, logs, with_gaps
from metamend import read_table
from metamend.errors import InputError
from metamend.readers.text import limits

RAW = np.exp(with_gaps(logs(12, 40))).round(2).T.rename_axis("feature")


@pytest.fixture
def read(tmp_path):
    def write_and_read(table, samples=None, features=None, **settings):
        paths = []
        for name, content in (("table", table), ("samples", samples), ("features", features)):
            paths.append(None if content is None else tmp_path / f"{name}.csv")
            if content is not None:
                paths[-1].write_text(content if isinstance(content, str) else content.to_csv())
        return read_table(*paths, **settings)

    return write_and_read


def warnings_of(study):
    return " ".join(study.reading.warnings)


@pytest.mark.parametrize("place", [0, 12])
@pytest.mark.parametrize("title", ["npeaks", "CCS", "Average", "p-value", "QC RSD (%)", "Kendrick"])
def test_numeric_annotations_are_not_samples(read, title, place):
    table = RAW.copy()
    table.insert(place, title, RAW.mean(axis=1) if title == "Average" else np.linspace(1, 9, 40))
    study = read(table)
    assert list(study.intensities.index) == list(RAW)
    assert title in study.features


def test_a_summary_under_any_name_is_noticed(read):
    study = read(RAW.assign(Mittelwert=RAW.mean(axis=1)))
    assert list(study.intensities.index) == list(RAW)
    assert "`annotations`" in warnings_of(study)


def test_an_unclear_orientation_is_refused(read):
    text = ",u,v,w\ne,510,620,530\nf,640,550,660\ng,570,680,590\n"
    with pytest.raises(InputError, match="`orientation`"):
        read(text)
    assert read(text, orientation="samples_in_rows").intensities.at["e", "v"] == 620


def test_an_unclear_time_unit_is_said(read):
    table = RAW.assign(mz=200.5, rt=12.0)
    assert "`rt_unit`" in warnings_of(read(table))
    assert [read(table, rt_unit=unit).features["rt"].iloc[0] for unit in (None, "seconds")] == [
        720,
        12,
    ]


@pytest.mark.parametrize(
    ("cell", "problem"), [("-5", "negative"), ("Inf", "infinite"), ("12x", "not a number")]
)
def test_a_bad_cell_is_located(read, cell, problem):
    table = RAW.astype(object)
    table.iloc[2, 3] = cell
    with pytest.raises(InputError, match=f"table.csv, line 4, column 5.*'S3'.*'F2'.*{problem}"):
        read(table)


def test_duplicate_names(read):
    study = read(RAW.rename(columns={"S1": "S0"}))
    assert list(study.samples.index)[:3] == ["S0 #1", "S0 #2", "S2"]
    assert "share a name were numbered" in warnings_of(study)
    study = read(RAW.rename(index={"F1": "F0"}))
    assert list(study.intensities)[:2] == ["F0", "F0 #2"]
    assert "repeated" in warnings_of(study)


def test_one_as_a_gap(read):
    study = read(RAW.fillna(1))
    np.testing.assert_array_equal(study.intensities.T, RAW)
    assert "`gap_values`" in " ".join(study.reading.notes)
    assert read(RAW.fillna(1), gap_values=[]).intensities.notna().all(axis=None)


def test_logged_values_are_noticed(read):
    assert read(np.log(RAW)).reading.scale == "log"
    assert "`scale`" in warnings_of(read(np.log(RAW)))
    assert read(np.log(RAW) - 12, scale="log").intensities.min(axis=None) < 0


def test_a_table_filled_with_minima_is_noticed(read):
    given = np.exp(censored(logs(20, 30)))
    filled = given.fillna(given.min() / 2).T.rename_axis("feature")
    assert "`prefilled`" in warnings_of(read(filled))
    np.testing.assert_array_equal(read(filled, prefilled="reopen").intensities.isna(), given.isna())


def test_a_windows_code_page(tmp_path):
    RAW.rename(index={"F0": "café µ"}).to_csv(tmp_path / "table.csv", encoding="cp1252")
    study = read_table(tmp_path / "table.csv")
    assert study.features.index[0] == "café µ"
    assert "`encoding`" in warnings_of(study)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(("cp1252", name) for name in ("µM", "Müller", "Größe", "años", "5’-AMP", "Sérine")),
        *(("utf-8", name) for name in ("µ", "α-β ±≤", "Δ⁹→ω", "葡萄糖")),
        *((encoding, "β-alanine") for encoding in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1251", "Молочная кислота"),
        ("cp932", "グルコース"),
    ],
)
def test_one_foreign_name_among_numbers(tmp_path, encoding, name):
    RAW[:8].rename(index={"F0": name}).to_csv(tmp_path / "table.csv", encoding=encoding)
    study = read_table(tmp_path / "table.csv")
    assert study.features.index[0] == name
    assert ("`encoding`" in warnings_of(study)) == encoding.startswith("cp")


def test_a_stated_encoding_is_believed_or_refused(tmp_path):
    RAW.rename(index={"F0": "żółć"}).to_csv(tmp_path / "table.csv", encoding="cp1250")
    study = read_table(tmp_path / "table.csv", encoding="cp1250")
    assert (study.features.index[0], study.reading.warnings) == ("żółć", [])
    with pytest.raises(InputError, match="not utf-8 text"):
        read_table(tmp_path / "table.csv", encoding="utf-8")


def test_spaced_thousands_and_a_row_of_units(read):
    study = read("name;mz;rt;S1;S2\n;-;min;;\nalanine;90,05;2 min;1 234,5;2 345 678,25\n")
    assert study.intensities.to_numpy().tolist() == [[1234.5], [2345678.25]]
    assert "line 3, column 3: '2 min' is not a number" in warnings_of(study)


def test_a_sheet_must_match_the_table(read):
    sheet = pd.DataFrame({"group": "a"}, pd.Index(RAW.columns, name="sample"))
    with pytest.raises(InputError, match="'S99' not in the table; 'S3' not in the sheet"):
        read(RAW, sheet.rename(index={"S3": "S99"}))
    with pytest.raises(InputError, match="line 5: sample 'S2' is listed twice"):
        read(RAW, sheet.rename(index={"S3": "S2"}))


def test_a_subject_is_no_specimen_unless_mapped(read):
    sheet = pd.DataFrame({"subject": np.arange(12) // 2}, pd.Index(RAW.columns, name="sample"))
    assert "specimen" not in read(RAW, sheet).samples
    assert read(RAW, sheet, columns={"specimen": "subject"}).samples["specimen"].nunique() == 6


def test_a_feature_sheet_adds_peaks_and_bounds(read):
    features = read(RAW, None, "feature,m/z,RT [min],LOQ\nF3,150.5,2,900\n").features
    assert features.loc["F3", ["mz", "rt", "upper"]].tolist() == [150.5, 120, 900]
    assert features["mz"].count() == 1


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_for_packed_files_too(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    (tmp_path / "table").write_bytes(pack(b"feature,S1\n" + b"F,1\n" * 5000))
    with pytest.raises(InputError, match="size limit"):
        read_table(tmp_path / "table")


def test_the_example_study():
    study = read_table(ROOT / "resources/cohort/table.csv", ROOT / "resources/cohort/samples.csv")
    assert study.intensities.shape == (466, 376)
    assert study.samples[["group", "batch", "type"]].nunique().tolist() == [3, 3, 3]


@pytest.mark.parametrize("order", ["reversed", "group first"])
def test_the_samples_names_need_not_stand_first(read, order):
    table = RAW.T.rename_axis("Sample ID").reset_index().assign(group=["a", "b"] * 6)
    columns = (
        table.columns[::-1].drop("group") if order == "reversed" else np.roll(table.columns, 1)
    )
    study = read(table[columns].to_csv(index=False))
    assert list(study.intensities.index) == list(RAW)
    np.testing.assert_array_equal(study.intensities[RAW.index], RAW.T)


def test_a_huge_cell_and_a_lack_of_memory_are_refused_by_their_cause(tmp_path, monkeypatch):
    (path := tmp_path / "t.csv").write_text("feature,S1,S2\nF1,1,2\nF2,3," + "7" * 5000)
    monkeypatch.setattr(limits, "MAX_CELL_BYTES", 1000)
    with pytest.raises(InputError, match="line 3: a cell is over the size limit"):
        read_table(path)
    monkeypatch.setattr(limits, "MEMORY_PER_BYTE", 10**12)
    with pytest.raises(InputError, match="GB of memory"):
        read_table(path)


def test_a_column_that_may_be_no_injection_is_refused_until_a_setting_says(tmp_path):
    table = np.exp(logs(8, 40)).T.rename_axis("feature")
    table.insert(4, "mixture", table.iloc[:, :4].sum(axis=1))
    table.to_csv(tmp_path / "table.csv")
    with pytest.raises(InputError, match="'mixture'.*`annotations`"):
        read_table(tmp_path / "table.csv")
    assert len(read_table(tmp_path / "table.csv", annotations=["mixture"]).samples) == 8
    assert len(read_table(tmp_path / "table.csv", sample_columns=["S*", "mixture"]).samples) == 9


def test_an_injection_beside_the_block_is_not_lost(read):
    facts = ",batch" + ",1" * 11 + ",\n"
    table = RAW.reset_index().assign(mz=100.5)[["feature", "mz", *RAW]]
    with pytest.raises(InputError, match="'S11' stand beside the injections") as refusal:
        read(facts + table.to_csv(index=False))
    assert "perhaps C3:N42" in str(refusal.value)
