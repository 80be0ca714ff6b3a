"""Property tests: a table reads back the same however it was saved, and damage is noticed."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest

from helpers import groups, logs, with_gaps
from metamend import MetamendError, read_table
from metamend.readers.records import ReadOptions
from metamend.readers.text import source
from metamend.readers.text.grid import clean
from metamend.readers.text.splitting import split_with_arrow
from metamend.writers.layout import users_layout
from metamend.writers.tables import write_table

GAPS = ["", "0", "NA", "na", "N/A", "null", "NF", "NaN", "<LOD", "< LOD", "<lod"]


@pytest.fixture(autouse=True, params=["plain", "arrow"])
def way(request, monkeypatch):
    """Every test here also goes the way that large files do."""
    if request.param == "arrow":
        monkeypatch.setattr(source, "_LARGE_BYTES", 0)


def random_table(rng):
    seed = int(rng.integers(1000))
    table = np.exp(with_gaps(logs(rng.integers(5, 40), rng.integers(5, 40), seed), seed=seed))
    names = ["β-alanine", "PC 34:1; O2", "1,3-diol", 'the "odd" one', "-H2O µ"]
    table.columns = [*names, *table.columns[5:]]
    table.index = [f"{i + 1:03}" for i in range(len(table))]
    return table.round(4)


def saved(rows, rng):
    """The rows of text as some program or person might save them."""
    width = len(rows[0])
    if rng.random() < 0.3:
        rows = [[f" {cell} " for cell in row] for row in rows]
    if rng.random() < 0.3:
        rows = [*rows[:2], [""] * width, *rows[2:], [""] * width]
    if rng.random() < 0.3:
        rows = [["Plasma study, second export"], [], *rows]
    if rng.random() < 0.3:
        rows = [["", *row, ""] for row in rows]
    text, ending = io.StringIO(), str(rng.choice(["\n", "\r\n", "\r"]))
    quoting = int(rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(
        text, delimiter=str(rng.choice(list(",;\t"))), lineterminator=ending, quoting=quoting
    ).writerows(rows)
    data = text.getvalue().encode(str(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32"])))
    return gzip.compress(data) if rng.random() < 0.3 else data


def cells_of(table, rng):
    mark, gap = str(rng.choice([".", ","])), str(rng.choice(GAPS))
    cells = table.map(lambda value: gap if np.isnan(value) else str(value).replace(".", mark))
    corner, cells = ("Sample", cells) if rng.random() < 0.5 else ("Metabolite", cells.T)
    return [[corner, *cells.columns], *([name, *row] for name, row in cells.iterrows())], gap


def same(study, table):
    assert list(study.intensities.index) == list(table.index)
    assert list(study.intensities.columns) == list(table.columns)
    np.testing.assert_array_equal(study.intensities, table)


@pytest.mark.parametrize("seed", range(120))
def test_any_dialect_reads_back_the_same(tmp_path, seed):
    rng = np.random.default_rng(seed)
    table = random_table(rng)
    rows, gap = cells_of(table, rng)
    (tmp_path / "table").write_bytes(saved(rows, rng))
    sheet = [["SAMPLE", "Group"], *map(list, groups(table).iloc[::-1].items())]
    (tmp_path / "sheet").write_bytes(saved(sheet, rng))
    study = read_table(tmp_path / "table", tmp_path / "sheet" if seed % 2 else None)
    same(study, table)
    np.testing.assert_array_equal(study.below_limit, table.isna() & ("<" in gap))
    assert seed % 2 == 0 or list(study.samples["group"]) == list(groups(table))


@pytest.mark.parametrize("seed", range(240))
def test_damage_gives_our_error_or_a_valid_table(tmp_path, seed):
    rng = np.random.default_rng(seed)
    table, path = (
        random_table(rng),
        tmp_path / f"table.{['xlsx', 'parquet', *['csv'] * 6][seed % 8]}",
    )
    if path.suffix == ".csv":
        path.write_bytes(saved(cells_of(table, rng)[0], rng))
    else:
        write_table(path, table.rename_axis("sample").reset_index())
    data = bytearray(path.read_bytes())
    for _ in range(rng.integers(1, 5)):
        at = int(rng.integers(len(data) + 1))
        data[at : at + int(rng.choice([0, 1, 30, 10**6]))] = rng.choice(
            list(b'",;\n\t\0\xff-e9'), rng.integers(3)
        ).tolist()
    path.write_bytes(data)
    try:
        x = read_table(path).intensities
    except MetamendError as problem:
        assert path.name in str(problem)
    else:
        assert x.index.is_unique and x.columns.is_unique
        assert (x.isna() | (x > 0) & np.isfinite(x)).all(axis=None)


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "xlsx", "parquet"])
def test_what_we_write_reads_back(tmp_path, suffix, turned):
    table = random_table(np.random.default_rng(0)).rename(columns={"F6": "=1+1", "F7": "@x"})
    (table.T.rename_axis("Metabolite") if turned else table.rename_axis("Sample")).to_csv(
        tmp_path / "in.csv"
    )
    study, path = read_table(tmp_path / "in.csv"), tmp_path / f"out.{suffix}"
    write_table(path, users_layout(study.intensities, study.samples, study.features, study.reading))
    same(read_table(path), table)
    if suffix == "parquet":
        assert "-H2O µ" in (
            pd.read_parquet(path)["Metabolite"].tolist() if turned else pd.read_parquet(path)
        )
    else:
        cells = (
            pd.read_excel(path, header=None, engine="openpyxl")
            if suffix == "xlsx"
            else pd.read_csv(path, header=None, sep="\t" if suffix == "tsv" else ",", dtype=str)
        )
        assert not any(str(cell).startswith(("=", "@", "-", "+")) for cell in cells.to_numpy().flat)


@pytest.mark.parametrize("way", ["arrow"], indirect=True)
def test_arrow_rounds_every_number_as_python_does(tmp_path):
    rng = np.random.default_rng(0)
    x = 10 ** rng.normal(3, 10, (10_000, 8)) * rng.choice([-1, 1], (10_000, 8))
    forms = ["{:.3f}", "{:+.14e}", "{:.15g}", "{!r}", "{:.0f}", "{:.5E}", "{:.16g}", "{:.17e}"]
    rows = [[form.format(v) for form, v in zip(forms, row, strict=True)] for row in x.tolist()]
    (tmp_path / "numbers").write_text("\n".join(map(",".join, rows)))
    grid = source.load_grid(tmp_path / "numbers", ReadOptions())
    np.testing.assert_array_equal(grid.values, [list(map(float, row)) for row in rows])


@pytest.mark.parametrize("way", ["arrow"], indirect=True)
def test_arrow_splits_as_the_csv_module_does():
    rng, scanned = np.random.default_rng(0), 0
    for _ in range(3000):
        text = "".join(rng.choice([*'a1,,, "\n\r', '""', ',"', '",', "é"], rng.integers(1, 14)))
        grid = split_with_arrow(text.encode(), text, ",", "file")
        if grid is not None:
            scanned += 1
            rows = list(csv.reader(io.StringIO(text, newline=""), skipinitialspace=True))
            assert len(grid.widths) == len(rows), text
            for i, row in enumerate(rows):
                cells = [clean(cell) for cell in row]
                assert grid.row(i) == cells + [""] * (len(grid.row(i)) - len(row)), text
    assert scanned > 1000


@pytest.mark.parametrize("way", ["plain"], indirect=True)
def test_a_large_file_takes_the_fast_way_to_the_same_table(tmp_path, monkeypatch):
    table, path = np.exp(with_gaps(logs(60, 16000))).round(3), tmp_path / "table.csv"
    table.T.rename_axis("feature").to_csv(path, sep=";", decimal=",", na_rep="NF")
    monkeypatch.delattr(source, "split_any")
    same(read_table(path), table)
