"""The codes of Compound Discoverer, Biocrates and mzTab-M, in small invented exports."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import PatternFill

from metamend import read_table
from metamend.errors import InputError

FILLS = [
    (0, "Unknown status", "detected"),
    (1, "No gap to fill", "detected"),
    (2, "Unable to fill", "missing"),
    (4, "Filled by arbitrary value", "missing"),
    (8, "Filled by trace area", "gap-filled"),
    (16, "Filled by simulated peak", "gap-filled"),
    (32, "Filled by spectrum noise", "missing"),
    (64, "Filled by matching ion", "gap-filled"),
    (128, "Filled by re-detected peak", "gap-filled"),
    (256, "Imputed by low area value", "missing"),
    (512, "Imputed by group median", "missing"),
    (1024, "Imputed by Random Forest", "missing"),
    (2048, "Skipped", "missing"),
    (4096, "Filled by re-used peak", "gap-filled"),
    (8192, "Filled by unused peak", "gap-filled"),
    (72, "Filled by trace area; Filled by matching ion", "gap-filled"),
    (130, "Unable to fill, Filled by re-detected peak", "gap-filled"),
    (1026, "Unable to fill | Imputed by Random Forest", "missing"),
]
GAPS = [(1, "No gap", "detected"), (2, "Missing ions", "detected"), (3, "Full gap", "gap-filled")]


def fates(path, status, cells):
    table = pd.DataFrame({"Name": [f"c{k}" for k in range(len(cells))], "RT [min]": 2.5})
    table["Area: a.raw (F1)"] = 5000.5 + 100 * table.index
    table["Area: b.raw (F2)"] = 7000.5 + 300 * table.index
    table[f"{status}: a.raw (F1)"] = cells
    table.to_csv(path, index=False)
    study = read_table(path)
    filled = np.where(study.rescued.loc["a.raw"], "gap-filled", "detected")
    return np.where(study.intensities.loc["a.raw"].isna(), "missing", filled).tolist()


@pytest.mark.parametrize(("status", "cases"), [("Gap Fill Status", FILLS), ("Gap Status", GAPS)])
def test_compound_discoverers_codes_and_words_agree(status, cases, tmp_path):
    codes, words, expected = map(list, zip(*cases, strict=True))
    for cells in (codes, words, np.array(codes, float)):
        assert fates(tmp_path / "a.csv", status, cells) == expected


def test_an_unknown_status_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3, column 5: 'Guessed' is no Gap Fill Status"):
        fates(tmp_path / "a.csv", "Gap Fill Status", ["Skipped", "Guessed"])


VALUES = np.array([[0.5, 9.0], [1.5, 0.2], [3.0, 7.0], [4.0, 0.0]])
LOW = np.array([[True, False], [True, True], [False, False], [False, True]])


def biocrates(path, low_colour, valid_colour="00CD66", legend=None, lod=True, remark=""):
    """With no Measurement Time and an untitled column, as people have edited such exports."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(
        ["Plate Bar Code", "Sample Bar Code", "Sample Type", None, "Org. Info", "C0", "C2"]
    )
    sheet.append([remark, None, None, None, "Class", "Acylcarnitines", "Acylcarnitines"])
    sheet.append([None] * 4 + (["LOD (calc.) [µM]", 2, 1] if lod else []))
    sheet.append(["Dark blue:", None, "< LOD (Limit of Detection)"] if legend else [None])
    if legend:
        sheet["A4"].fill = PatternFill("solid", fgColor=legend)
    for i, row in enumerate(VALUES):
        sheet.append(["7-1", 500 + i, "Sample", f"diet {i % 2}", "Lodz", *row])
        for j, low in enumerate(LOW[i]):
            if colour := low_colour if low else valid_colour:
                sheet.cell(5 + i, 6 + j).fill = PatternFill("solid", fgColor=colour)
    book.save(path / "a.xlsx")
    return read_table(path / "a.xlsx", rescued="reopen")


@pytest.mark.parametrize(
    ("how", "warned"),
    [
        *(({"low_colour": colour, "lod": False}, False) for colour in ("6A5ACD", "BBA7B9")),
        ({"low_colour": "123456", "legend": "123456", "lod": False}, False),
        ({"low_colour": "6A5ACD", "legend": "6666FF", "lod": False}, False),
        ({"low_colour": "123456"}, True),
        ({"low_colour": "123456", "valid_colour": "654321"}, True),
        ({"low_colour": None, "valid_colour": None}, False),
        ({"low_colour": None, "valid_colour": "FFFFCC"}, False),
    ],
)
def test_biocrates_cells_under_the_limit(how, warned, tmp_path):
    study = biocrates(tmp_path, **how)
    np.testing.assert_array_equal(study.below_limit, LOW)
    np.testing.assert_array_equal(study.intensities, np.where(LOW, np.nan, VALUES))
    assert ("'123456'" in " ".join(study.reading.warnings)) == warned
    assert list(study.samples["column D"]) == ["diet 0", "diet 1"] * 2


def test_limits_judge_no_value_in_another_unit(tmp_path):
    study = biocrates(tmp_path, None, None, remark="All concentrations pmol/mg tissue")
    assert study.intensities.count().sum() == 7 and study.limits.empty
    with pytest.raises(InputError, match="'123456'. It may mean < LOD"):
        biocrates(tmp_path, "123456", remark="Concentration [pmol/mg Tissue]")


def test_the_colour_of_an_invalid_cell_means_what_its_word_does(tmp_path):
    study = biocrates(tmp_path, "FFFFCC")
    assert study.intensities.isna().to_numpy().tolist() == LOW.tolist() and study.truth.empty


def mztab(path, lines, **settings):
    levels = {"ko": (1, 2), "wt": (3, 4), "early": (1, 3), "late": (2, 4)}
    for k, (level, assays) in enumerate(levels.items(), 1):
        lines.append(f"study_variable[{k}]\t{level}")
        lines.append(f"study_variable[{k}]-assay_refs\tassay[{assays[0]}] | assay[{assays[1]}]")
    text = "".join(f"MTD\t{line}\n" for line in lines)
    text += "SFH\tSMF_ID" + "".join(f"\tabundance_assay[{k}]" for k in range(1, 5))
    (path / "a.mztab").write_text(text + "\nSMF\t1\t400\t500\t650\t90\nSMF\t2\t70\t900\t85\t60\n")
    return read_table(path / "a.mztab", **settings)


FACTORS = ["study_variable_group[1]\t[,,genotype,]", "study_variable_group[2]\t[, , phase, ]"]
DOWNWARDS = [
    f"study_variable_group[{g}]-study_variable_refs\tstudy_variable[{k}]|study_variable[{k + 1}]"
    for g, k in ((1, 1), (2, 3))
]
UPWARDS = [
    f"study_variable[{k}]-group_ref\tstudy_variable_group[{(k + 1) // 2}]" for k in (1, 2, 3, 4)
]


@pytest.mark.parametrize(
    ("lines", "titles"),
    [
        (FACTORS + DOWNWARDS, ["genotype", "phase"]),
        (FACTORS + UPWARDS, ["genotype", "phase"]),
        ([], ["factor", "factor 2"]),
    ],
)
def test_each_factor_of_mztab_is_a_column_and_none_is_the_group_by_its_place(
    lines, titles, tmp_path
):
    study = mztab(tmp_path, lines.copy())
    expected = [["ko", "early"], ["ko", "late"], ["wt", "early"], ["wt", "late"]]
    assert study.samples[titles].to_numpy().tolist() == expected
    assert "group" not in study.samples and titles[1] in " ".join(study.reading.warnings)
    chosen = mztab(tmp_path, lines.copy(), columns={"group": titles[0]})
    assert list(chosen.samples["group"]) == ["ko", "ko", "wt", "wt"]
    assert chosen.reading.warnings == []
