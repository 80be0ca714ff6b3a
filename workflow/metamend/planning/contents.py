"""The SHA-256 of a user's file. Jobs depend on that, and not on the file's time stamp."""

import hashlib
import json
import os
from pathlib import Path

from metamend.atomic import write_text
from metamend.errors import InputError
from metamend.paths import checksum

CACHE = Path(".snakemake/metamend")
REMEMBER_FROM = 50_000_000
"""Bytes. A smaller file is hashed afresh in under a tenth of a second."""


def digest(file: str, cache: Path) -> str:
    """Return a file's SHA-256. That of a large file is kept in `cache` until the file changes."""
    status = os.stat(file)
    stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    key = hashlib.sha256(json.dumps([os.path.abspath(file), stamp]).encode()).hexdigest()
    memory = cache / f"{key[:32]}.sha256"
    if status.st_size >= REMEMBER_FROM and memory.exists():
        return memory.read_text()
    try:
        found = checksum(file)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Make the file readable.") from None
    if status.st_size >= REMEMBER_FROM:
        write_text(memory, found)
    return found
