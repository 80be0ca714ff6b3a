"""Parquet files that carry their format version."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from metamend import __version__
from metamend.atomic import atomic_file
from metamend.errors import InputError
from metamend.notes import notes_in, with_kinds

FORMAT_VERSION = 1
_KEY = b"metamend"
Location = str | Path


def write_frame(path: Location, frame: pd.DataFrame, meta: Mapping[str, Any] | None = None) -> None:
    """Write the columns, not the index. `meta` goes into the file's metadata as JSON."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    stamp = {"format_version": FORMAT_VERSION, "written_by": __version__, **(meta or {})}
    if kinds := {text: {"kind": text.kind, "facts": text.facts} for text in notes_in(stamp)}:
        stamp["note_kinds"] = kinds
    with atomic_file(path) as scratch:
        # Intensities seldom repeat, so a dictionary of them only costs time.
        repeating = [field.name for field in table.schema if not pa.types.is_floating(field.type)]
        table = table.replace_schema_metadata({_KEY: json.dumps(stamp, sort_keys=True)})
        pq.write_table(table, scratch, use_dictionary=repeating)


def read_meta(path: Location) -> dict[str, Any]:
    """A stored file's metadata, once its format version is known to be readable."""
    return _checked_meta(path, pq.read_metadata(path))


def _checked_meta(path: Location, footer: pq.FileMetaData) -> dict[str, Any]:
    meta = json.loads((footer.metadata or {}).get(_KEY, "{}"))
    if not 1 <= meta.get("format_version", 0) <= FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {meta.get('format_version')}, but this metamend reads up to "
            f"{FORMAT_VERSION}. Upgrade metamend, or delete the file and run again."
        )
    kinds = meta.pop("note_kinds", None)
    return with_kinds(meta, kinds) if kinds else meta


def read_frame(path: Location, columns: list[str] | None = None) -> pd.DataFrame:
    """Read what `write_frame` wrote, or some of its columns."""
    with pq.ParquetFile(path) as file:
        _checked_meta(path, file.metadata)
        return file.read(columns, use_threads=False).to_pandas(use_threads=False)


def write_indexed(
    path: Location, frame: pd.DataFrame, meta: Mapping[str, Any] | None = None
) -> None:
    """Write a frame with its index as the first column."""
    label = str(frame.index.name)
    while label in frame.columns:
        label += "_"
    write_frame(path, frame.rename_axis(index=label, columns=None).reset_index(), meta)


def read_indexed(path: Location) -> pd.DataFrame:
    """Read what `write_indexed` wrote."""
    frame = read_frame(path)
    return frame.set_index(frame.columns[0]).rename_axis(frame.columns[0].rstrip("_"))


def write_matrix(
    path: Location, frame: pd.DataFrame, meta: Mapping[str, Any] | None = None
) -> None:
    """Store a samples x features table with a row per feature, which Parquet handles best."""
    write_indexed(path, frame.T.rename_axis("feature"), meta)


def read_matrix(path: Location) -> pd.DataFrame:
    """Read what `write_matrix` wrote, as samples x features."""
    return read_indexed(path).T.rename_axis("sample")


def stack(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """Join frames end to end; with none, an empty frame that still has its columns."""
    with_rows = [frame for frame in frames if len(frame)]
    return pd.concat(with_rows, ignore_index=True) if with_rows else pd.DataFrame(columns=columns)
