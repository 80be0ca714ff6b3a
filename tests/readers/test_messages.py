"""Readings in which the message, the sheet or a limit matters, and not the block of numbers."""

import pandas as pd
import pytest

from helpers import FAULTS
from metamend import read_table
from metamend.errors import InputError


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
