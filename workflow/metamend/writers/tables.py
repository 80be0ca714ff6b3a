"""Write a table as text, a workbook or Parquet."""

import re
from pathlib import Path

import pandas as pd

from metamend import store
from metamend.atomic import atomic_file
from metamend.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")


def inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run. Our reader removes it."""
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*\s*[=+\-@]|[\t\r]", cell) else cell


def check_format(path: store.Location) -> str:
    """The extension that sets the format. Text may also end in .gz."""
    suffix = Path(re.sub(r"(\.csv|\.tsv|\.txt)\.gz$", r"\1", str(path).lower())).suffix
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: unknown format. End the name with {', '.join(SUFFIXES)}.")
    return suffix


def write_table(path: store.Location, table: pd.DataFrame) -> None:
    """Write atomically, in the format of the extension. No text can become a formula."""
    suffix = check_format(path)
    if suffix == ".parquet":
        store.write_frame(path, table)
        return
    # Python writes the same digits as numpy, in two thirds of the time.
    safe = table.astype(object)
    for title in table.columns[[not pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]]:
        safe[title] = safe[title].map(inert)
    safe.columns = pd.Index([inert(title) for title in table.columns])
    with atomic_file(path) as scratch:
        if suffix != ".xlsx":
            safe.to_csv(scratch, sep="," if suffix == ".csv" else "\t", index=False)
            return
        from openpyxl.utils.exceptions import IllegalCharacterError

        try:
            safe.to_excel(scratch, index=False, engine="openpyxl")
        except (ValueError, IllegalCharacterError) as error:
            raise InputError(
                f"{path}: Excel cannot hold this table ({error}). Use .csv."
            ) from error
