"""Fetch a file by URL and checksum, through a cache that all of the user's projects share."""

import logging
import os
import shutil
import time
from pathlib import Path
from typing import Any

import pooch
import requests
from tqdm import tqdm

from metamend import store
from metamend.atomic import atomic_file
from metamend.errors import InputError
from metamend.readers.text import limits

TIMEOUT_SECONDS = 30
"""A server that sends nothing for this long has failed."""
TRIES = 3
PAUSE_SECONDS = 1.0
"""Before the second try; twice that before the third."""
CHUNK_BYTES = 2**16
LASTING = range(400, 408)
"""HTTP's codes for a request that another try will not mend."""


def cache_folder() -> Path:
    """$METAMEND_CACHE, or else the system's place for a user's caches."""
    return Path(os.environ.get("METAMEND_CACHE") or pooch.os_cache("metamend"))


class _TooLarge(Exception):
    pass


class _Meter(tqdm):
    """pooch's progress bar, which also ends a transfer that passes the size limit."""

    received = 0

    def update(self, n: Any = 1) -> Any:
        self.received += n
        if max(self.total or 0, self.received) > limits.MAX_BYTES:
            raise _TooLarge
        return super().update(n)

    def reset(self, total: Any = None) -> None:
        self.received = 0
        super().reset(total)

    def __bool__(self) -> bool:
        return True


def fetch(url: str, sha256: str, target: store.Location) -> None:
    """Copy the file to `target`, and download it first unless the cache has it."""
    remedy = f"To go on without the download, get the file another way and put it at {target}."
    try:
        cached = _retrieve(url, sha256, Path(target).name)
    except _TooLarge:
        size = f"{limits.MAX_BYTES / 2**30:g} GiB"
        raise InputError(f"{url} is over the size limit of {size}. Split the study.") from None
    except requests.RequestException as error:
        raise InputError(f"{url} {_what_happened(error)}. {remedy}") from None
    except ValueError:
        raise InputError(
            f"{url} does not have the checksum {sha256}, so it was not kept. The file has changed "
            f"or was damaged, or `sha256` is wrong. Correct `url` or `sha256`. {remedy}"
        ) from None
    with atomic_file(target) as scratch:
        shutil.copyfile(cached, scratch)


def _retrieve(url: str, sha256: str, name: str) -> str:
    """pooch writes to a temporary file, and keeps it only if its checksum is right."""
    pooch.get_logger().setLevel(logging.WARNING)
    tries = 0
    while True:
        tries += 1
        try:
            with _Meter(desc=name, unit="B", unit_scale=True, leave=False, disable=None) as meter:
                downloader = pooch.HTTPDownloader(meter, CHUNK_BYTES, timeout=TIMEOUT_SECONDS)
                return pooch.retrieve(url, sha256, sha256, cache_folder(), downloader=downloader)
        except requests.RequestException as error:
            if tries == TRIES or (
                error.response is not None and error.response.status_code in LASTING
            ):
                raise
        time.sleep(PAUSE_SECONDS * tries)


def _what_happened(error: requests.RequestException) -> str:
    if error.response is not None:
        return (
            f"was answered with {error.response.status_code} ({error.response.reason}). Check `url`"
        )
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return f"was cut off before its end, in each of {TRIES} tries. Run again later"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"sent nothing for {TIMEOUT_SECONDS} s, in each of {TRIES} tries. Run again later"
    return "cannot be reached. Check the network or the proxy of this machine"
