"""Write a table back in the user's own layout."""

import re
from pathlib import Path

import pandas as pd

from metamend import store
from metamend.errors import InputError
from metamend.readers.study import Reading

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")


def users_layout(
    values: pd.DataFrame, samples: pd.DataFrame, features: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    """Samples x features `values`, turned as the file was, with its names and annotations."""
    if reading.samples_in_rows:
        own = [name for name in reading.sample_fields if name in samples]
        body, about = values, samples.loc[values.index, own].rename(columns=reading.sample_fields)
    else:
        body, about = values.T, features.loc[values.columns, list(reading.headers)]
        about = about.rename(columns=reading.headers)
    names = body.index.to_frame(
        name=reading.id_header or ("sample" if body is values else "feature")
    )
    table = pd.concat([names, about, body], axis=1).reset_index(drop=True)
    # Annotations give way where a title occurs twice, as Parquet allows each only once.
    titles, taken = [], set(body.columns)
    for title in table.columns[: 1 + about.shape[1]]:
        while title in taken or not title:
            title += "_"
        taken.add(title)
        titles.append(title)
    return table.set_axis([*titles, *body.columns], axis=1)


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
    safe = table.copy()
    for title in table.columns[[not pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]]:
        safe[title] = table[title].astype(object).map(inert)
    safe.columns = pd.Index([inert(title) for title in table.columns])
    with store.atomic(path) as scratch:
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
