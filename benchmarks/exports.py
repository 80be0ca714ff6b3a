"""Check the readers on real exports and studies, and the way back into the exports.

    python benchmarks/exports.py DATA_FOLDER

The folder holds exports/ with expected.tsv, and studies/ with one folder per study.
"""

import gzip
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from metamend import read_table
from metamend.readers import read_with_source
from metamend.writers.source import write_source


def cells(path: Path) -> list[object]:
    """A workbook's cells, or a text file's bytes cut at every separator and line end."""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        return [cell for sheet in book for row in sheet.values for cell in row]
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return list(re.split(rb"([,;\t\r\n])", data))


def comes_back(path: Path) -> bool:
    """Whether the filled file differs in its gaps alone, and reads as the same study."""
    study, source = read_with_source(path)
    filled = study.intensities.fillna(study.intensities.min() / 2)
    with tempfile.TemporaryDirectory() as folder:
        written = write_source(copy := Path(folder, path.name), study, source, filled)
        again, before, after = read_table(copy), cells(path), cells(copy)
    changed = sum(old != new for old, new in zip(before, after, strict=False))
    return (
        (len(before), changed) == (len(after), written.sum(axis=None))
        and again.samples.equals(study.samples)
        and np.allclose(again.intensities, filled.where(written, study.intensities), equal_nan=True)
    )


def main(folder: str) -> None:
    """Print one line per file; exit with 1 if an export differs from what is expected."""
    wrong = 0
    for row in pd.read_csv(Path(folder, "exports", "expected.tsv"), sep="\t").itertuples():
        study = read_table(Path(folder, "exports", row.file))
        x = study.intensities.to_numpy()
        has_mz = "yes" if study.features["mz"].notna().any() else "no"
        same = (*x.shape, (x > 0).sum()) == (row.samples, row.features, row.observed)
        same &= np.isclose(np.nansum(x), row.total, rtol=1e-6) and row.has_mz in (has_mz, "any")
        back = comes_back(Path(folder, "exports", row.file))
        wrong += not (same and back)
        verdict = "MISREAD" if not same else "ok" if back else "CHANGED"
        print(verdict, row.file, study.reading.format, x.shape)
    for table in sorted(Path(folder).glob("studies/*/table.csv")):
        sheet = table.with_name("samples.csv")
        study = read_table(table, sheet if sheet.exists() else None)
        print(table.parent.name, study.intensities.shape, *study.reading.warnings, sep="\n  ")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main(*sys.argv[1:])
