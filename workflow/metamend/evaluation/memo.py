"""Keep scores and figures, so that an edit of one method does not remake those of the others.

An entry is used only if the very bytes that it was made from are the same, so it cannot be stale.
"""

import hashlib
import json
import logging
import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from metamend import store

T = TypeVar("T")
FOLDER = Path(".snakemake/metamend/scores")


def key_of(settings: Any, files: Iterable[store.Location]) -> str:
    """A digest of settings, which must hold one of the code, and of the content of files."""
    digest = hashlib.sha256(json.dumps([settings, np.__version__, pd.__version__]).encode())
    for file in files:
        digest.update(Path(file).read_bytes())
    return digest.hexdigest()


def recalled(place: str, key: str, compute: Callable[[], T]) -> T:
    """What `compute` returned under this key before, or else its result now.

    Each `place` keeps its latest entry alone.
    """
    path = FOLDER / hashlib.sha256(place.encode()).hexdigest()[:32]
    with suppress(FileNotFoundError), path.open("rb") as file:
        if file.read(len(key)) == key.encode():
            return pickle.load(file)
    logging.info("working out %s", place)
    result = compute()
    with store.atomic(path) as scratch:
        scratch.write_bytes(key.encode() + pickle.dumps(result))
    return result
