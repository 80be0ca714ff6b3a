"""Property tests: nothing vanishes from a table that pandas, R or a spreadsheet wrote."""

import csv

import numpy as np
import pandas as pd
import pytest

from helpers import logs
from metamend import read_table
from metamend.errors import InputError

PLACES = {
    "first": np.s_[0, 0],
    "first few": np.s_[0, :4],
    "first row": np.s_[0, :],
    "all but one of the first row": np.s_[0, 1:],
    "first column": np.s_[:, 0],
    "top of the first column": np.s_[:3, 0],
    "last": np.s_[-1, -1],
    "last row": np.s_[-1, :],
    "last column": np.s_[:, -1],
    "inner row": np.s_[2, :],
    "inner column": np.s_[:, 2],
}


def as_r(frame, path, separator, corner):
    """As write.csv writes it, or write.table, which has no cell over the row names."""
    with open(path, "w", newline="") as file:
        for line in [[*corner, *frame.columns], *frame.itertuples()]:
            cells = (f'"{c}"' if isinstance(c, str) else f"{c:.15g}" for c in line)
            print(separator.join(cells).replace("nan", "NA"), file=file)


WRITERS = {
    "pandas.csv": lambda frame, path: frame.to_csv(path),
    "pandas.tsv": lambda frame, path: frame.to_csv(path, sep="\t"),
    "pandas.parquet": lambda frame, path: frame.to_parquet(path),
    "write.csv": lambda frame, path: as_r(frame, path, ",", [""]),
    "write.table": lambda frame, path: as_r(frame, path, "\t", []),
    "sheet.xlsx": lambda frame, path: frame.to_excel(path),
    "sheet.csv": lambda frame, path: frame.to_csv(
        path, sep=";", decimal=",", lineterminator="\r\n", encoding="utf-8-sig"
    ),
}


def random_table(rng):
    """Return the frame to write, and the samples x features intensities in it."""
    table = np.exp(logs(rng.integers(6, 14), rng.integers(12, 30), int(rng.integers(1000))))
    table = table.round(rng.choice([0, 2]))
    samples = rng.choice(["S{}", "inj_{:02}", "mouse {}.raw"])
    features = rng.choice(["F{}", "met_{:03}", "PC 3{}:1"])
    table.index = [samples.format(i + 1) for i in range(len(table))]
    table.columns = [features.format(j + 1) for j in range(table.shape[1])]
    in_rows = rng.random() < 0.5
    cells = (table if in_rows else table.T).to_numpy(copy=True)
    cells[rng.random(cells.shape) < rng.choice([0, 0.1, 0.3])] = np.nan
    for place in rng.choice(list(PLACES), rng.integers(1, 3)):
        cells[PLACES[place]] = np.nan
    frame = pd.DataFrame(cells, *(table if in_rows else table.T).axes)
    table = frame.copy() if in_rows else frame.T.copy()
    labels = np.resize(["fed", "fasted"] if in_rows else ["lipid", "acid", "amine"], len(frame))
    beside = {"sample" if in_rows else "name": frame.index, "group" if in_rows else "kind": labels}
    for title in reversed(list(beside)):
        if rng.random() < 0.4:
            frame.insert(0, title, beside[title])
    return frame.rename_axis(rng.choice([None, "sample" if in_rows else "feature"])), table


@pytest.mark.parametrize("writer", WRITERS)
def test_a_table_comes_back_whole_wherever_its_missing_values_lie(writer, tmp_path):
    for seed in range(15 if writer == "sheet.xlsx" else 60):
        frame, table = random_table(np.random.default_rng([seed, len(writer)]))
        WRITERS[writer](frame, tmp_path / writer)
        study = read_table(tmp_path / writer)
        assert study.intensities.equals(table), seed
        assert ("group" in study.samples) == ("group" in frame), seed


@pytest.mark.parametrize("seed", range(30))
def test_a_file_that_ends_before_a_lines_last_cell_is_refused(seed, tmp_path):
    rng = np.random.default_rng(seed)
    frame, _ = random_table(rng)
    lines = frame.to_csv(quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC]).item())
    lines = lines.splitlines()[: rng.integers(6, len(frame) + 2)]
    lines[-1] = lines[-1][: rng.integers(2, lines[-1].rindex(",") + 1)]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"line {len(lines)}: .* cut short"):
        read_table(tmp_path / "a.csv")


def test_empty_cells_may_be_left_off_the_ends_of_all_lines(tmp_path):
    table = np.exp(logs(8, 12)).round(1)
    table.iloc[-1, [3, -1]] = np.nan
    lines = table.T.to_csv(sep="\t").splitlines()
    (tmp_path / "a.tsv").write_text("\n".join(line.rstrip() for line in lines))
    np.testing.assert_array_equal(read_table(tmp_path / "a.tsv").intensities, table)
