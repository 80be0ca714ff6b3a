"""Small invented exports, each of a kind that is easily misread, and the way back into them."""

import gzip
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from helpers import DATA, logs, with_gaps
from metamend import read_table
from metamend.api.injections import impute_study
from metamend.errors import InputError
from metamend.readers import read_with_source
from metamend.readers.text import limits
from metamend.writers.source import write_source

FAULTS = DATA / "faults"
EXPECTED = pd.read_csv(FAULTS / "expected.tsv", sep="\t", index_col=0)
REFUSED = {
    "cut_short.csv": "line 21: the file ends after 7 of this line's 13 cells",
    "se_empty.rds": "holds no matrix",
    "formulas_not_cached.xlsx": "formula",
    "stray_cell.xlsx": "XFD1048576",
    "stray_last_row.xlsx": "Z1048576",
    "stray_quotes.csv": "line 21: a quotation mark is closed only on line 51",
}
EXPECTED = EXPECTED.drop(["config_cp1252.yaml", "two_modes.samples.csv", *REFUSED])
EXPECTED = EXPECTED.drop(["fills_on_raw_scale.py"])
SHEETS = {name: "plain_for_sheets.csv" for name in EXPECTED.index if re.match("s(heet)?_", name)}
SHEETS |= {name: name.split(".")[0] + ".csv" for name in EXPECTED.index if ".samples." in name}
SETTINGS = {
    "score_after_covariates.tsv": {"orientation": "samples_in_columns"},
    "range_hint_skips_feature.csv": {"orientation": "samples_in_rows"},
    "feature_columns_extra.csv": {"feature_columns": ["[cC][pP][dD]*"]},
    "numeric_ids_range.tsv": {"orientation": "samples_in_columns"},
    "log_ratios_with_zeros.csv": {"scale": "log2", "gap_values": []},
    "sample_columns_extra.csv": {"sample_columns": ["[iI][nN][jJ]_*"]},
    "thousands_dots_small.xlsx": {"decimal": ","},
}
# Five of its areas were made up by the software, and are missing too.
EXPECTED.loc["discoverer_fill_codes.csv", ["gaps", "sum"]] = 8, 16619271.0
ROUNDED = ("mixed_marks_three_decimals.csv", "log2_under_26.csv", "log1p_base2.h5ad")
"""Their small sums are given to one decimal."""
TABLES = [name for name in EXPECTED.index if name not in SHEETS]
TABLES = [name for name in TABLES if not name.endswith((".rds", ".h5ad"))]
TEXTS = [name for name in TABLES if not name.endswith((".xlsx", ".json"))]


def read(name, folder=FAULTS, **settings):
    files = (folder / SHEETS[name], folder / name) if name in SHEETS else (folder / name,)
    return read_with_source(*files, **SETTINGS.get(name, {}) | settings)


@pytest.mark.parametrize("name", EXPECTED.index)
def test_each_is_read_right(name):
    x, row = read(name)[0].intensities.to_numpy(), EXPECTED.loc[name]
    assert (*x.shape, np.isnan(x).sum()) == (row["injections"], row["features"], row["gaps"])
    assert np.nansum(x) == pytest.approx(row["sum"], rel=1e-6, abs=0.05 if name in ROUNDED else 0)


@pytest.mark.parametrize(
    ("name", "column", "counts"),
    [
        ("covariates_as_features.csv", "Smoker", {"0": 4, "1": 4}),
        ("metabolon_origscale.xlsx", "group", {"fed": 4, "fasted": 4}),
        ("s_isa_sheet.txt", "group", {"fed": 4, "fasted": 4}),
        ("text_covariate_mixed.csv", "Grade", {"1-2": 4, "0": 4}),
        ("corner_serrf.csv", "batch", {"A": 4, "B": 4}),
        ("corner_serrf.csv", "type", {"sample": 5, "qc": 3}),
        ("corner_serrf.csv", "order", dict.fromkeys("12345678", 1)),
        ("rows_batch_first.csv", "batch", {"A": 4, "B": 4}),
        ("qc_names_blank_marked.csv", "type", {"sample": 4, "qc": 3, "blank": 1}),
        ("metaboanalyst_paired.csv", "subject", dict.fromkeys("1234", 2)),
        ("metaboanalyst_paired.csv", "group", {"negative": 4, "positive": 4}),
        ("sheet_na_words.csv", "sex", {"f": 3, "m": 3}),
        *(
            (name, "group", {"fed": 4, "fasted": 4})
            for name in (
                *("corner_gc_sheet.xlsx", "corner_group_header.xlsx", "names_are_groups.csv"),
                *("rows_no_sample_names.csv", "mwtab_block.txt", "sheet_title_row.csv"),
                *("sheet_peak_area.csv", "sheet_trailing_columns.csv", "sheet_transposed.csv"),
            )
        ),
        ("row_names_and_id.csv", "group", {"vehicle": 6, "drug": 6}),
        ("row_names_and_id.rds", "group", {"vehicle": 6, "drug": 6}),
        ("se_rle_columns.rds", "group", {"vehicle": 6, "drug": 6}),
        ("se_rle_columns.rds", "batch", {"b1": 6, "b2": 6}),
        ("se_rle_columns.rds", "day", {"2020-01-01": 6, "2020-01-02": 6}),
        ("msdial_two_units.csv", "Genotype", {"ko": 3, "wt": 3, "Blank": 1}),
        ("long_code_column.csv", "type", {"sample": 12}),
        ("pools_lettered.csv", "type", {"sample": 4, "qc": 3, "blank": 1}),
        ("corner_qc_in_sample_number.xlsx", "type", {"sample": 6, "qc": 2}),
        ("r_assay.samples.csv", "specimen", dict.fromkeys(["p0", "p1", "p2", "p3"], 2)),
        ("vendor_type_overrules_names.csv", "type", {"sample": 5, "qc": 2, "blank": 1}),
    ],
)
def test_what_is_known_of_the_samples(name, column, counts):
    assert read(name)[0].samples[column].value_counts().to_dict() == counts


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("class_counts.csv", "'fed', 'fasted' do not behave like injections"),
        ("qc_names.samples.csv", "'QC_1', 'QC_2', 'QC_3' look like QCs"),
        ("rows_total_column.csv", "facts about the samples: 'Total'"),
        ("rows_score_row.csv", "'Score' were taken to describe the features"),
        ("hidden_sheet_first.xlsx", "hidden worksheets 'before review'"),
        ("no_sample_names.csv", "no header"),
        ("score_after_covariates.tsv", "'CDAI' follow the facts"),
        ("unlike_sample_between.csv", "'LB' were read as injections"),
        ("list_same_names.rds", "'a' was read, and not '2'"),
        ("frame_repeated_column.rds", "share a name were numbered: 'S00'"),
        ("se_rle_columns.rds", "'l' hold lists or tables"),
        ("se_unmarked_latin1.rds", "set `encoding`"),
        ("rows_no_name_column.csv", "without a name (8) were numbered"),
        ("r_names.samples.csv", "'X2h.ctl.1' with '2h-ctl-1'"),
        ("excel_error_cells.csv", "A formula failed in 3 cells"),
        ("class_subtotal_rows.csv", "'Total of PC'"),
        ("covariate_rows_after_unknown.csv", "'SEX', 'AGE'"),
        ("maf_peak_counts.tsv", "hold counts"),
        ("mixed_marks.tsv", "another decimal mark"),
        ("mixed_marks_three_decimals.csv", "another decimal mark"),
        ("serrf_validate.csv", "typed as validate"),
        ("biocrates_invalid_status.xlsx", "2 cells have the status Invalid"),
        ("biocrates_webidq_colours.xlsx", "4 values that the software"),
        ("discoverer_fill_codes.csv", "5 values that the software had made up"),
        ("fragpipe_match_type.tsv", "10 values that the software"),
    ],
)
def test_nothing_is_decided_silently(name, words):
    reading = read(name)[0].reading
    assert words in " ".join(reading.warnings + reading.notes)


@pytest.mark.parametrize(
    ("name", "sample", "feature"),
    [
        ("corner_gc_sheet.xlsx", "inj_01", "cpdA"),
        ("rows_batch_first.csv", "inj_01", "cpdA"),
        ("lipidsearch.txt", "inj_01.raw", "PC(30:1)+H"),
        ("spectronaut_pivot.tsv", "inj_01", "PROT00"),
        ("frame_integer_ids.rds", "S00", "1007"),
        ("se_unmarked_latin1.rds", "Müller_1", "acide ascorbique é"),
    ],
)
def test_the_names_come_from_the_right_place(name, sample, feature):
    table = read(name)[0].intensities
    assert (table.index[0], table.columns[0]) == (sample, feature)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    with pytest.raises(InputError, match=REFUSED[name]):
        read(name)


def test_groups_of_one_are_no_groups():
    sheet = read("conditions_are_names.xlsx")[0].samples
    assert "group" not in sheet or sheet["group"].nunique() == 2


def test_the_suggested_range_works():
    with pytest.raises(InputError) as refusal:
        read_table(FAULTS / "numeric_ids_range.tsv")
    data = re.search(r"perhaps (\w+:\w+)", str(refusal.value))[1]
    study = read_table(
        FAULTS / "numeric_ids_range.tsv", data=data, orientation="samples_in_columns"
    )
    assert study.intensities.shape == (8, 12)


def test_injections_are_excluded_by_name_or_pattern():
    study = read_table(FAULTS / "plain_for_sheets.csv", exclude=["inj_01", "*[78]"])
    assert study.reading.excluded == ["inj_01", "inj_07", "inj_08"] and len(study.samples) == 5
    with pytest.raises(InputError, match="inj_99"):
        read_table(FAULTS / "plain_for_sheets.csv", exclude=["inj_99"])


def test_a_decimal_comma_in_a_sheet():
    assert read("sheet_decimal_commas.csv")[0].samples["bmi"].iloc[0] == "21.4"


def test_dots_that_may_be_thousands_marks_are_refused():
    with pytest.raises(InputError, match="'7.756' can be read with .* Set `decimal`"):
        read_table(FAULTS / "thousands_dots_small.xlsx")


def test_shared_formulas_outlive_a_filled_cell(tmp_path):
    name = "formulas_shared.xlsx"
    fill_back(*read(name), tmp_path / name)
    sheet = openpyxl.load_workbook(tmp_path / name).worksheets[0]
    assert [sheet[f"C{row}"].value for row in (5, 13)] == ["=raw!C5*1", "=raw!C13*1"]
    chain = zipfile.ZipFile(tmp_path / name).read("xl/calcChain.xml")
    assert b'"C4"' not in chain and b'"C5"' in chain


def test_masses_scales_and_limits():
    for name in ("skyline_summary_rt.csv", "lipidsearch_basert.csv"):
        assert read(name)[0].features["rt"].notna().all()
    for name in ("metaboscape_pepmass.csv", "elmaven_groups.csv", "openms_consensus.csv"):
        assert list(read(name)[0].features.iloc[0][["mz", "rt"]]) == pytest.approx(
            [172.0077, 136.2]
        )
    assert read("concentrations_taken_as_logs.csv")[0].reading.scale == "linear"
    assert (read("biocrates_export.xlsx")[0].limits == 0.01).all(axis=None)
    assert (
        read_table(FAULTS / "type_column_is_group.csv", columns={"group": "Type"})
        .samples["group"]
        .iloc[0]
        == "WT"
    )


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("change", ["utf-16", "semicolons", "capitals"])
def test_saving_again_changes_nothing(name, change, tmp_path):
    text = (FAULTS / name).read_text()
    if change == "semicolons" and ";" not in text:
        text = text.replace("\t" if "\t" in text else ",", ";")
    (tmp_path / name).write_text(
        text.upper() if change == "capitals" else text, "utf-16" if change == "utf-16" else "utf-8"
    )
    assert np.array_equal(
        read(name, tmp_path)[0].intensities, read(name)[0].intensities, equal_nan=True
    )


def fill_back(study, source, path):
    filled = impute_study(study, "half_min", {})
    return filled, write_source(path, study, source, filled)


@pytest.mark.parametrize("name", TABLES)
def test_the_same_file_comes_back(name, tmp_path):
    study, source = read(name, scale=read(name)[0].reading.scale)
    filled, written = fill_back(study, source, tmp_path / name)
    again = read(name, tmp_path, prefilled="keep")[0]
    if (
        "invalid_status" in name or "fill_codes" in name
    ):  # The status stays, and so the filled cell is a gap again.
        filled = filled.where(again.intensities.notna())
    assert again.intensities.to_numpy() == pytest.approx(
        filled.where(written, study.intensities).to_numpy(), nan_ok=True
    )
    assert again.samples.equals(study.samples) and written.any(axis=None) == bool(
        EXPECTED.at[name, "gaps"]
    )
    if name in TEXTS:
        ends = f"([{source.delimiter}\r\n])".encode()
        before, after = (
            re.split(ends, (folder / name).read_bytes()) for folder in (FAULTS, tmp_path)
        )
        assert sum(a != b for a, b in zip(before, after, strict=True)) == written.to_numpy().sum()
    elif name.endswith(".xlsx"):
        before, after = (
            {
                (sheet.title, place): cell.value
                for sheet in openpyxl.load_workbook(folder / name)
                for place, cell in sheet._cells.items()  # The public way fills in all empty ones.
            }
            for folder in (FAULTS, tmp_path)
        )
        changed = [place for place in before | after if before.get(place) != after.get(place)]
        assert len(changed) == written.to_numpy().sum()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_quotes_line_ends_and_encodings_survive(encoding, tmp_path):
    text = 'sep=;\r\n"name";S1;S2;S3\r\n"µ; ""a""\nb";4,5;{};8\r\n\r\nc;{};6;2,25\rd;9;3;{}'
    (tmp_path / "in.gz").write_bytes(gzip.compress(text.format('"NA"', "", "").encode(encoding)))
    study, source = read_with_source(tmp_path / "in.gz", orientation="samples_in_columns")
    fill_back(study, source, tmp_path / "out.gz")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == text.format(
        '"2,25"', "1,125", "1,5"
    ).encode(encoding)


def test_json_keeps_its_spacing_and_key_order(tmp_path):
    text = (
        '{"A":[{},[1,{"b":"}"}]],"MS_METABOLITE_DATA" :{"Data":[\n'
        ' {"S1":"400","Metabolite":"a \\"S2\\"","S2" : %s,"S3":"800"},\t'
        '{"Metabolite":"b","S1":"60","S2":"90"%s}]}}'
    )
    (tmp_path / "in.json").write_text(text % ("null", ""))
    fill_back(*read_with_source(tmp_path / "in.json"), tmp_path / "out.json")
    assert (tmp_path / "out.json").read_text() == text % ('"200"', ', "S3": "30"')


def edited(name, old, new, folder):
    (folder / name).write_text((FAULTS / name).read_text().replace(old, new, 1))
    return read(name, folder)[0]


@pytest.mark.parametrize("slip", ["CPDA", "cpdA.", "\uff43pdA"])
def test_a_slip_in_a_long_table_founds_no_feature(slip, tmp_path):
    study = edited("tidy_long.csv", "cpdA", slip, tmp_path)
    assert study.intensities.equals(read("tidy_long.csv")[0].intensities)
    assert slip in " ".join(study.reading.warnings)


def test_a_title_above_masshunter(tmp_path):
    study = edited("masshunter_wide.csv", "Sample", "Batch 7\nSample", tmp_path)
    assert study.intensities.equals(read("masshunter_wide.csv")[0].intensities)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("openms_consensus.csv", "\nCONSENSUS", "\nCONSENSUS.", "line 14: OpenMS starts no line"),
        ("tidy_long.csv", "cpdA", "cpdA\0", "line 2: a NUL byte"),
    ],
)
def test_a_broken_line_is_named(name, old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        edited(name, old, new, tmp_path)


def test_other_parts_of_a_workbook_keep_their_bytes(tmp_path):
    name = "metabolon_sheets.xlsx"
    fill_back(*read(name), tmp_path / name)
    before, after = zipfile.ZipFile(FAULTS / name), zipfile.ZipFile(tmp_path / name)
    changed = {part for part in before.namelist() if before.read(part) != after.read(part)}
    assert changed - {"xl/workbook.xml"} == {"xl/worksheets/sheet2.xml"}
    assert b'fullCalcOnLoad="1"' in after.read("xl/workbook.xml")


def test_rescued_values_stay_readings_until_reopened(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "row ID,row m/z,a Peak status,a Peak area,b Peak status,b Peak "
        "area\n1,99.5,DETECTED,500,ESTIMATED,40\n2,88.5,UNKNOWN,0,DETECTED,700\n"
    )
    assert read_table(path).rescued.to_numpy().tolist() == [[False, False], [True, False]]
    assert read_table(path, rescued="reopen").intensities.isna().to_numpy().tolist() == [
        [False, True],
        [True, False],
    ]


def test_biocrates_statuses_and_limits_per_plate(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "Plate Bar Code,Sample Bar Code,Sample Type,Measurement Time,Ala,Ala Status,Gly,Gly "
        "Status\n,,,Class,aa,,aa,\n"
        ",,,LOD (calc.) 111111,2,,1,\n,,,LOD (calc.) 222222,5,,3,\n"
        "111111-1,7,Sample,2024,1.5,< LOD,8,Valid\n222222-1,8,Sample,2024,9,Valid,0,< "
        "LOD\n222222-1,9,Standard L1,2024,9,Valid,4,Valid\n"
    )
    study = read_table(path, rescued="reopen")
    assert study.limits.to_numpy().tolist() == [[2, 1], [5, 3], [5, 3]]
    assert study.below_limit.to_numpy().tolist() == [[True, False], [False, True], [False, False]]
    assert list(study.samples["type"]) == ["sample", "sample", "calibrator"]


def test_silac_sums_are_no_samples(tmp_path):
    titles = [
        "Protein IDs",
        "Intensity",
        *(f"Intensity {name}" for name in ("L", "H", "a", "L a", "H a", "b", "L b", "H b")),
    ]
    (path := tmp_path / "t.txt").write_text(
        "\t".join(titles) + "\nP1" + "\t5000" * 9 + "\nP2" + "\t700" * 9 + "\n"
    )
    assert list(read_table(path).intensities.index) == ["L a", "H a", "L b", "H b"]


def test_a_median_scaled_table_has_no_gaps(tmp_path):
    table = logs(9, 12)
    (table - table.median()).rename_axis("sample").to_csv(tmp_path / "t.csv")
    assert read_table(tmp_path / "t.csv", scale="log2").intensities.notna().all(axis=None)
    assert (
        read_table(tmp_path / "t.csv", scale="log2", zeros="gap")
        .intensities.isna()
        .to_numpy()
        .sum()
        == 12
    )


def test_minutes_in_the_seconds_column(tmp_path):
    (path := tmp_path / "t.mztab").write_text(
        "MTD\tsoftware[1]\t[MS, MS:1003082, MS-DIAL, "
        "5]\nSFH\tSMF_ID\tretention_time_in_seconds\tabundance_assay[1]\tabundance_assay[2]\nSMF\t1\t2.5\t400\t500\nSMF\t2\t41\t700\t90\n"
    )
    assert list(read_table(path).features["rt"]) == [150, 2460]


def test_settings_take_patterns_and_ranges():
    study = read_table(FAULTS / "covariates_as_features.csv", annotations=["cpdA..cpdC", "cpd[KL]"])
    assert "".join(name[-1] for name in study.intensities) == "DEFGHIJ"
    with pytest.raises(InputError, match="no column matches 'x\\*'"):
        read_table(FAULTS / "plain_for_sheets.csv", annotations=["x*"])


def test_a_large_file_with_spaces_is_refused_before_it_is_split(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_IRREGULAR_CELLS", 100)
    (tmp_path / "t.txt").write_text("a b c d\n" + "1 2 3 4\n" * 50)
    with pytest.raises(InputError, match="size limit.*commas or tabs"):
        read_table(tmp_path / "t.txt")


EXTRAS = {
    "count": lambda rng, n: np.arange(1, n + 1),
    "answer": lambda rng, n: rng.permutation(n) % 2,
    "class": lambda rng, n: rng.permutation(n) % 4,
    "years": lambda rng, n: rng.integers(20, 80, n),
    "measure": lambda rng, n: rng.normal(25, 3, n).round(1),
    "words": lambda rng, n: rng.choice(["low", "high"], n),
}


@pytest.mark.parametrize("seed", range(80))
def test_extra_columns_blocks_and_rows_are_read_right_or_flagged(seed, tmp_path):
    rng = np.random.default_rng(seed)
    truth = np.exp(
        with_gaps(logs(int(rng.integers(8, 20)), int(rng.integers(12, 30)), seed))
    ).round(2)
    turned = seed % 2
    table = truth.T.rename_axis("metabolite") if turned else truth.rename_axis("sample")
    if turned and rng.random() < 0.5:
        other = rng.choice([".Background", " Height", "_RT"])
        table = pd.concat(
            [table.add_suffix(other[0] + "Area"), (table / 9).add_suffix(other)], axis=1
        )
    for kind in rng.choice(list(EXTRAS), rng.integers(1, 4), replace=False):
        name = "".join(rng.choice(list("bcdfghk"), 5))
        table.insert(int(rng.choice([0, table.shape[1]])), name, EXTRAS[kind](rng, len(table)))
    (tmp_path / "t.csv").write_text(
        "Exported by some tool\n" * int(rng.integers(3)) + table.to_csv()
    )
    try:
        study = read_table(tmp_path / "t.csv")
    except InputError as error:
        assert "`" in str(error)
        return
    strangers = {*study.intensities.index, *study.intensities.columns} ^ {
        *truth.index,
        *truth.columns,
    }
    assert all(repr(name) in " ".join(study.reading.warnings) for name in strangers)
    assert study.intensities.loc[truth.index, truth.columns].to_numpy() == pytest.approx(
        truth.to_numpy(), nan_ok=True
    )
