"""Build the metabolic network from KEGG's REST service, which is for academic use only."""

import hashlib
import logging
import re
import time
from collections import defaultdict
from http.client import HTTPException
from itertools import combinations
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import pandas as pd

from metamend import store
from metamend.errors import InputError
from metamend.network.metabolic import Metabolic

log = logging.getLogger(__name__)
ENTRIES_PER_GET = 10
PAUSE = 0.35
"""Seconds from one answer to the next call: KEGG allows three calls a second."""
_ENTRY = re.compile(r"^ENTRY\s|R\d{5}\s+(?:cpd:)?C\d{5}", re.MULTILINE)


class Client:
    """Paced calls with retries. Answers with entries are cached, so a broken download resumes."""

    def __init__(self, url: str, cache: store.Location, retries: int = 5) -> None:
        self.url, self.cache, self.retries = url.rstrip("/"), Path(cache), retries
        self._ready = 0.0

    def get(self, path: str) -> str:
        """The text at a path; empty if KEGG has no such entry."""
        cached = self.cache / f"{hashlib.sha256(f'{self.url}/{path}'.encode()).hexdigest()}.txt"
        if cached.exists() and _ENTRY.search(text := cached.read_text(encoding="utf-8")):
            return text
        text = self._fetch(path)
        if _ENTRY.search(text):  # An empty answer, or a proxy's page, may be gone next time.
            store.write_text(cached, text)
        return text

    def _fetch(self, path: str) -> str:
        problem: Exception | None = None
        for attempt in range(self.retries + 1):
            time.sleep(max(self._ready - time.monotonic(), 0.0))
            try:
                with urlopen(f"{self.url}/{path}", timeout=60) as answer:
                    return answer.read().decode()
            except (OSError, HTTPException) as error:
                if isinstance(error, HTTPError) and error.code == 404 and path.startswith("get/"):
                    return ""
                problem = error
                log.warning("%s failed: %s", path, error)
            finally:
                self._ready = time.monotonic() + PAUSE * 2**attempt
        raise InputError(
            f"{self.url}/{path} failed {self.retries + 1} times ({problem}). Run again to resume; "
            "what was fetched is kept."
        )


def from_kegg(client: Client) -> Metabolic:
    """Every compound that takes part in a reaction, linked to the others in that reaction."""
    reactions = defaultdict(set)
    for reaction, compound in re.findall(
        r"(R\d{5})\s+(?:cpd:)?(C\d{5})", client.get("link/compound/reaction")
    ):
        reactions[reaction].add(compound)
    if not reactions:
        raise InputError(f"{client.url} lists no reactions. Check `kegg_url`, or try again later.")
    ids, masses = sorted(set().union(*reactions.values())), []
    for start in range(0, len(ids), ENTRIES_PER_GET):
        log.info("compounds: %d of %d", start, len(ids))
        for entry in client.get("get/" + "+".join(ids[start : start + ENTRIES_PER_GET])).split(
            "///"
        ):
            if found := re.search(r"^ENTRY\s+(C\d{5}).*^EXACT_MASS\s+([\d.]+)", entry, re.M | re.S):
                masses.append((found[1], float(found[2])))
    if not masses:
        raise InputError(
            f"{client.url} gave no compound's mass. Check `kegg_url`, or try again later."
        )
    pairs = {pair for members in reactions.values() for pair in combinations(sorted(members), 2)}
    return Metabolic(
        pd.DataFrame(masses, columns=["id", "mass"]),
        pd.DataFrame(sorted(pairs), columns=["source", "target"]),
    )
