"""Readings in which the message, the sheet or a limit matters, and not the block of numbers."""

import re

import numpy as np
import pandas as pd
import pytest

from helpers import FAULTS, logs
from metamend import read_table
from metamend.errors import InputError
from metamend.readers.picture import cell_range, likely_block
from metamend.readers.records import ReadOptions
from metamend.readers.text.source import load_grid


def test_the_suggested_range_holds_every_feature():
    with pytest.raises(InputError, match="perhaps B2:G41"):
        read_table(FAULTS / "range_hint_skips_feature.csv")


def test_sound_features_are_not_doubted():
    assert read_table(FAULTS / "named_then_numbered.csv").reading.warnings == []


def test_a_sheet_may_repeat_a_name_as_the_table_does(tmp_path):
    once = read_table(FAULTS / "name_twice.csv", FAULTS / "name_twice.samples.csv").samples["group"]
    assert once["103 #1"] == once["103 #2"]
    rows = [f"{name},{order}" for order, name in enumerate([*range(101, 108), 103])]
    (tmp_path / "sheet.csv").write_text("\n".join(["sample,order", *rows]))
    order = read_table(FAULTS / "name_twice.csv", tmp_path / "sheet.csv").samples["order"]
    assert (order["103 #1"], order["103 #2"]) == ("2", "7")


def test_a_cell_just_over_the_limit_is_refused(tmp_path):
    rows = "".join(f"F{i},1,2,3\n" for i in range(300))
    (tmp_path / "a.csv").write_text(f"id,a,b,c\n{rows}{'x' * (17 << 20)},1,2,3\n")
    with pytest.raises(InputError, match="line 302: a cell is over the size limit of 16 MiB"):
        read_table(tmp_path / "a.csv")


@pytest.mark.parametrize("factor", [1, 8])
def test_limits_in_another_unit_than_the_values_are_not_used(factor, tmp_path):
    lines = [["Sample Bar Code", "Sample Type", "Measurement Time", "C0", "C0 Status"]]
    lines += [["", "", "Class", "Acylcarnitines", ""], ["", "", "LOD (calc.) [µM]", 2.0, ""]]
    for i, value in enumerate([0.5, 1.2, 1.9, 2.5, 30, 44]):
        lines.append([f"S{i}", "Sample", "noon", factor * value, "< LOD" if value < 2 else "Valid"])
    pd.DataFrame(lines).to_csv(tmp_path / "a.csv", header=False, index=False)
    study = read_table(tmp_path / "a.csv", rescued="reopen")
    assert study.below_limit.to_numpy().sum() == 3
    assert (
        study.limits.empty == ("another unit" in " ".join(study.reading.warnings)) == (factor > 1)
    )


@pytest.mark.parametrize("empty", [1, 2, 3])
def test_every_suggested_setting_reads_the_file(empty, tmp_path):
    values = np.array([np.roll([1.5, 2.25, 3.125, 4.5], k) + k / 1000 for k in range(12)])
    values = np.insert(values, empty, np.nan, axis=1)
    table = pd.DataFrame(values, [f"t{k}" for k in range(12)], list("vwxyz")).add_prefix("a_")
    table.to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError) as refusal:
        read_table(tmp_path / "a.csv")
    data, ways = str(refusal.value).split("perhaps ")[1].split(", ", 1)
    assert data == "B2:F13" and ways.count("gives") == 2
    for way, features, injections in re.findall(r"`orientation: (\w+)` gives (\d+) \D+(\d+)", ways):
        study = read_table(tmp_path / "a.csv", data=data, orientation=way)
        assert study.intensities.shape == (int(injections), int(features))


def test_status_codes_are_never_the_likeliest_block(tmp_path):
    areas = np.exp(logs(4, 20)).T.rename_axis("feature")
    codes = np.random.default_rng(0).choice([0, 8, 128], (20, 7))
    codes = pd.DataFrame(codes, areas.index).add_prefix("code_")
    for between in ({}, {"note": "seen"}):
        pd.concat([areas.assign(**between), codes], axis=1).to_csv(tmp_path / "a.csv")
        grid = load_grid(tmp_path / "a.csv", ReadOptions())
        assert cell_range(grid, *likely_block(grid)) == "B2:E21"


def test_a_block_that_is_refused_too_is_not_suggested(tmp_path):
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(9, 9)), list("abcdefghi"))
    values.add_prefix("t").to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match="No block of intensities was found") as refusal:
        read_table(tmp_path / "a.csv")
    assert "perhaps" not in str(refusal.value)


def test_a_long_tables_names_may_stand_under_any_title(tmp_path):
    long = pd.read_csv(FAULTS / "long_code_column.csv").rename(columns={"metabolite": "signal_of"})
    long.to_csv(tmp_path / "a.csv", index=False)
    study = read_table(tmp_path / "a.csv", columns={"sample": "code", "feature": "signal_of"})
    assert study.intensities.equals(read_table(FAULTS / "long_code_column.csv").intensities)


def test_a_slip_in_a_long_table_loses_no_fact(tmp_path):
    text = (FAULTS / "long_code_column.csv").read_text()
    (tmp_path / "a.csv").write_text(text.replace("ctl", "CTL.", 1))
    assert read_table(tmp_path / "a.csv").samples.equals(
        read_table(FAULTS / "long_code_column.csv").samples
    )


def test_compounds_that_repeat_with_their_adducts_make_no_long_table(tmp_path):
    table = np.exp(logs(6, 20)).T
    table.insert(0, "intensity", table.mean(axis=1))
    table.insert(0, "adduct", ["M+H", "M+Na"] * 10)
    table.index = pd.Index([f"cpd{k // 2}" for k in range(20)], name="compound")
    table.to_csv(tmp_path / "a.csv")
    assert read_table(tmp_path / "a.csv").intensities.shape == (6, 20)


@pytest.mark.parametrize(("factor", "injections"), [(1.2, 16), (1e-3, 8), (8, 8)])
def test_names_that_come_again_at_another_level_are_another_unit(factor, injections, tmp_path):
    table = np.exp(logs(8, 20)).T.rename_axis("feature")
    pd.concat([table, factor * table], axis=1).to_csv(tmp_path / "a.csv")
    study = read_table(tmp_path / "a.csv")
    assert len(study.samples) == injections
    np.testing.assert_allclose(study.intensities[:8], table.T)


@pytest.mark.parametrize(
    ("title", "values", "numbered", "is_a_fact"),
    [
        ("Mayo", np.linspace(1, 5e4, 10), True, True),
        ("cooling", np.linspace(-80, -20.5, 10), False, True),
        ("taurine", np.linspace(1, 5e4, 10), True, False),
        ("ISTD", np.linspace(1, 5e4, 10), True, False),
        ("urea", np.linspace(1, 5e4, 10), False, False),
    ],
)
def test_a_column_between_the_facts_and_the_features(title, values, numbered, is_a_fact, tmp_path):
    table = np.exp(logs(10, 26)).rename_axis("sample")
    table.columns = [f"{k}7.03/228.9" if numbered else f"{chr(97 + k)}-ol" for k in range(1, 27)]
    table.insert(0, title, values)
    table.insert(0, "group", ["fed", "fasted"] * 5)
    table.to_csv(tmp_path / "a.csv")
    study = read_table(tmp_path / "a.csv")
    assert (title in study.samples, len(study.features)) == (is_a_fact, 27 - is_a_fact)


def test_a_first_feature_that_is_unlike_the_rest_for_a_good_reason_stays(tmp_path):
    table = logs(10, 26).rename_axis("sample")
    table.columns = ["Cholesterol", *(f"CE {k}:1" for k in range(25))]
    table["Cholesterol"] -= 20
    table.insert(0, "group", ["fed", "fasted"] * 5)
    table.to_csv(tmp_path / "a.csv")
    assert len(read_table(tmp_path / "a.csv", scale="log").features) == 26
