"""Fetch a file by URL and checksum, through a cache that all of the user's projects share."""

import logging
import os
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests
import urllib3
from tqdm import tqdm

from metamend import store
from metamend.atomic import atomic_file
from metamend.errors import InputError
from metamend.readers.text import limits

TIMEOUT_SECONDS = 30
"""A server that sends nothing for this long has failed."""
RETRIES = 2
CHUNK_BYTES = 2**16


def cache_folder() -> Path:
    """$METAMEND_CACHE, or else the system's place for a user's caches."""
    return Path(os.environ.get("METAMEND_CACHE") or pooch.os_cache("metamend"))


class _TooLarge(Exception):
    """This is no ValueError, since pooch would try again after one."""


def fetch(url: str, sha256: str, target: store.Location) -> None:
    """Copy the file to `target`, and download it first unless the cache has it."""
    remedy = f"To go on without the download, get the file another way and put it at {target}."
    pooch.get_logger().setLevel(logging.WARNING)
    cache = pooch.create(
        cache_folder(), "", registry={sha256: sha256}, urls={sha256: url}, retry_if_failed=RETRIES
    )
    try:
        cached = cache.fetch(sha256, downloader=_download)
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


def _download(url: str, path: str, cache: pooch.Pooch) -> None:
    """Write the file as it is stored. pooch's own downloader cannot stop at a size."""
    name = Path(urlsplit(url).path).name
    # Some servers call a .gz file's own packing a Content-Encoding. Its checksum includes that.
    unpack = not name.lower().endswith(".gz")
    headers = {"Accept-Encoding": "identity"}
    with requests.get(url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as response:
        response.raise_for_status()
        announced = int(response.headers.get("Content-Length", 0))
        bar = tqdm(desc=name, total=announced, unit="B", unit_scale=True, leave=False, disable=None)
        with bar, open(path, "wb") as file:
            try:
                for chunk in response.raw.stream(CHUNK_BYTES, decode_content=unpack):
                    bar.update(file.write(chunk))
                    if max(announced, file.tell()) > limits.MAX_BYTES:
                        raise _TooLarge
            except urllib3.exceptions.HTTPError as error:
                raise requests.exceptions.ChunkedEncodingError(error) from error


def _what_happened(error: requests.RequestException) -> str:
    if error.response is not None:
        return (
            f"was answered with {error.response.status_code} ({error.response.reason}). Check `url`"
        )
    if isinstance(error, requests.exceptions.SSLError):
        return (
            "has a certificate that this machine does not trust, or no working TLS. Check `url`, "
            "or name your site's certificates in $REQUESTS_CA_BUNDLE"
        )
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return f"was cut off before its end, in each of {RETRIES + 1} tries. Run again later"
    if isinstance(error, requests.Timeout):
        return f"sent nothing for {TIMEOUT_SECONDS} s. Run again later"
    return "cannot be reached. Check the network or the proxy of this machine"
