"""Check the readers on real exports, and the way back into them. The scoreboard runs this."""

import gzip
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from metamend import MetamendError, read_table
from metamend.readers import read_with_source
from metamend.writers.source import write_source

SPECTRUM_NOISE = 32


def cells(path: Path) -> list[object]:
    """A workbook's cells, or a text file's bytes cut at every separator and line end."""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        return [cell for sheet in book for row in sheet.values for cell in row]
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return list(re.split(rb"([,;\t\r\n])", data))


def made_up(path: Path, shape: tuple[int, int]) -> np.ndarray:
    """Samples x features: the areas that Compound Discoverer set to the spectrum's noise."""
    if path.name != "compound_discoverer.xlsx":
        return np.zeros(shape, bool)
    return pd.read_excel(path).filter(like="Gap Fill Status").to_numpy().T == SPECTRUM_NOISE


def comes_back(path: Path) -> bool:
    """Whether the filled file differs in its gaps alone, and reads as the same study."""
    study, source = read_with_source(path)
    imputed = study.intensities.fillna(study.intensities.min() / 2)
    with tempfile.TemporaryDirectory() as folder:
        written = write_source(copy := Path(folder, path.name), study, source, imputed)
        again = read_with_source(copy, prefilled="keep")[0]
        before = cells(path)
        after = cells(copy)
    # The status of a made-up area stays in the file, so that cell is missing again.
    expected = imputed.where(written & ~made_up(path, study.intensities.shape), study.intensities)
    changed = sum(old != new for old, new in zip(before, after, strict=False))
    return (
        (len(before), changed) == (len(after), written.to_numpy().sum())
        and again.samples.equals(study.samples)
        and np.allclose(again.intensities, expected, equal_nan=True)
    )


def check(folder: Path) -> dict[str, bool]:
    """Per export: whether it is read as exports/expected.tsv says, and comes back."""
    found = {}
    for row in pd.read_csv(folder / "exports/expected.tsv", sep="\t").itertuples():
        found[row.file] = False
        with suppress(MetamendError):
            study = read_table(folder / "exports" / row.file)
            x = study.intensities.to_numpy()
            if (noise := made_up(folder / "exports" / row.file, x.shape)).any():
                # expected.tsv counts these, and we take them as missing.
                areas = pd.read_excel(folder / "exports" / row.file).filter(regex="^Area: ")
                x = np.where(noise & np.isnan(x), areas.to_numpy(float).T, x)
            has_mz = "yes" if study.features["mz"].notna().any() else "no"
            same = (*x.shape, (x > 0).sum()) == (row.samples, row.features, row.observed)
            same &= np.isclose(np.nansum(x), row.total, rtol=1e-6) and row.has_mz in (has_mz, "any")
            found[row.file] = same and comes_back(folder / "exports" / row.file)
        if not found[row.file]:
            print(f"{row.file} is misread, or does not come back.", file=sys.stderr)
    return found
