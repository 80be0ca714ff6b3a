"""Check the readers on real exports and studies.

    python benchmarks/exports.py DATA_FOLDER

The folder holds exports/ with expected.tsv, and studies/ with one folder per study.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import read_table


def main(folder: str) -> None:
    """Print one line per file; exit with 1 if an export differs from what is expected."""
    wrong = 0
    for row in pd.read_csv(Path(folder, "exports", "expected.tsv"), sep="\t").itertuples():
        study = read_table(Path(folder, "exports", row.file))
        x = study.intensities.to_numpy()
        has_mz = "yes" if study.features["mz"].notna().any() else "no"
        same = (*x.shape, (x > 0).sum()) == (row.samples, row.features, row.observed)
        same &= np.isclose(np.nansum(x), row.total, rtol=1e-6) and row.has_mz in (has_mz, "any")
        wrong += not same
        print("ok   " if same else "WRONG", row.file, study.reading.format, x.shape)
    for table in sorted(Path(folder).glob("studies/*/table.csv")):
        sheet = table.with_name("samples.csv")
        study = read_table(table, sheet if sheet.exists() else None)
        print(table.parent.name, study.intensities.shape, *study.reading.warnings, sep="\n  ")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main(*sys.argv[1:])
