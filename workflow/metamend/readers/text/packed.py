"""A file's bytes, unpacked within the size limit, and the binary files that are no tables."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from metamend.errors import InputError
from metamend.readers.text import limits

PACKINGS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
"""By how a file begins. R saves in all three."""
PIECE_BYTES = 2**24
HIGHEST_RATIO = 1000
"""No table of intensities packs to under a thousandth. A file that has reached this ratio after
FIRST_BYTES is refused there, since bzip2 and xz take many seconds to reach the size limit."""
FIRST_BYTES = 2**28
_OTHERS = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture",
    rb"SQLite format 3\0": "an SQLite database, such as a Compound Discoverer result",
    rb"ARROW1|FEA1": "an Arrow or Feather file",
    rb"\x93NUMPY": "a NumPy array",
    rb"\x80[\2-\5][\x95c}(\]]": "a Python pickle",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"CDF[\1\2]|\x01\xa1F\0i\0n\0n": "an instrument's raw data",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "an archive in a packing that cannot be opened here",
    rb"\$FL[23]@": "an SPSS file",
}


def file_bytes(path: Path) -> bytes:
    """The content, unpacked if it is in gzip, bzip2 or xz."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Paths are relative to the folder you run in.")
    try:
        limits.check_bytes(path, path.stat().st_size)
        limits.check_memory(path, path.stat().st_size)
        data = path.read_bytes()
        if opener := packing_of(data):
            limits.check_memory(path, _unpacked_size(path, data, opener))
            with opener(io.BytesIO(data)) as stream:
                data = stream.read()
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Copy or export it again.") from error
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty. Export the table again.")
    if packing_of(data):
        raise InputError(f"{path}: the file is packed twice. Unpack it once.")
    return data


def packing_of(data: bytes) -> Callable[..., Any] | None:
    """The function that opens such a file; None if it is not packed."""
    return next((opener for start, opener in PACKINGS.items() if re.match(start, data)), None)


def _unpacked_size(path: Path, data: bytes, opener: Callable[..., Any]) -> int:
    """Measured, holding nothing: the size that a gzip file declares wraps at 4 GiB."""
    size = 0
    with opener(io.BytesIO(data)) as stream:
        while piece := len(stream.read(PIECE_BYTES)):
            size += piece
            limits.check_bytes(path, size)
            if size > max(FIRST_BYTES, HIGHEST_RATIO * len(data)):
                raise InputError(
                    f"{path}: over the size limit of {HIGHEST_RATIO:,} times its packed size, "
                    "which no table of intensities reaches. If it is one, unpack it first."
                )
    return size


def refuse_other_binary(data: bytes, name: str) -> None:
    """Say what a file is, if it is of a well-known kind that holds no table which we read."""
    for start, kind in _OTHERS.items():
        if re.match(start, data):
            raise InputError(f"{name}: this is {kind}. Export the feature table as CSV or Excel.")
