"""Build the metabolic network from KEGG's REST service, which is for academic use only."""

import hashlib
import logging
import re
import time
from collections import defaultdict
from http.client import HTTPException
from itertools import combinations
from pathlib import Path
from urllib.request import urlopen

import pandas as pd

from metamend import store
from metamend.atomic import write_text
from metamend.errors import InputError, listing
from metamend.network.metabolic import Metabolic

log = logging.getLogger(__name__)
ENTRIES_PER_GET = 10
FEWEST_PER_GET = 5
PAUSE = 0.35
"""Seconds from one answer to the next call: KEGG allows three calls a second."""
_LINK = re.compile(r"(?:rn:)?(R\d{5})\s+(?:cpd:)?(C\d{5})")
_ENTRY = re.compile(r"^ENTRY\s+(C\d{5})", re.MULTILINE)


def _fault(path: str, text: str) -> str:
    """How an answer falls short of what was asked, or nothing."""
    if path.startswith("get/"):
        whole = _ENTRY.findall(text[: text.rfind("///") + 1])
        lacking = [name for name in path.removeprefix("get/").split("+") if name not in whole]
        return f"the answer lacks {listing(lacking)}" if lacking else ""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    # KEGG lists a reaction's glycans too.
    listed = all(re.fullmatch(r"(rn:)?R\d{5}\s+(\w+:)?[A-Z]\d{5}", line) for line in lines)
    return "" if lines and listed else "the answer is not a whole list of reactions"


class Client:
    """Paced calls with retries. Only whole answers are cached, so a broken download resumes."""

    def __init__(self, url: str, cache: store.Location, retries: int = 5) -> None:
        self.url = url.rstrip("/")
        self.cache = Path(cache)
        self.retries = retries
        self._ready = 0.0

    def get(self, path: str) -> str:
        """The text at a path, once it holds all that was asked for."""
        cached = self.cache / f"{hashlib.sha256(f'{self.url}/{path}'.encode()).hexdigest()}.txt"
        if cached.exists() and not _fault(path, text := cached.read_text(encoding="utf-8")):
            return text
        if not _fault(path, text := self._fetch(path)):
            write_text(cached, text)
        return text

    def _fetch(self, path: str) -> str:
        problem = ""
        previous = None
        for attempt in range(self.retries + 1):
            time.sleep(max(self._ready - time.monotonic(), 0.0))
            try:
                with urlopen(f"{self.url}/{path}", timeout=60) as stored_values:
                    text = stored_values.read().decode(errors="replace")
                if not (problem := _fault(path, text)):
                    return text
                # KEGG leaves out an entry that it has withdrawn. A broken answer is not repeated.
                if text == previous and _ENTRY.search(text) and text.rstrip().endswith("///"):
                    log.warning("%s: %s again, and is used as it is", path, problem)
                    return text
                previous = text
            except (OSError, HTTPException) as error:
                problem = str(error)
            finally:
                self._ready = time.monotonic() + PAUSE * 2**attempt
            log.warning("%s failed: %s", path, problem)
        raise InputError(
            f"{self.url}/{path} failed {self.retries + 1} times ({problem}). Run again to resume; "
            "what was fetched is kept. If it fails again, check `kegg_url` and any proxy."
        )


def from_kegg(client: Client) -> Metabolic:
    """Every compound that takes part in a reaction, linked to the others in that reaction."""
    reactions = defaultdict(set)
    for reaction, compound in _LINK.findall(client.get("link/compound/reaction")):
        reactions[reaction].add(compound)
    if not reactions:
        raise InputError(f"{client.url} lists no reactions. Check `kegg_url`, or try again later.")
    ids = sorted(set().union(*reactions.values()))
    masses = []
    listed = set()
    for start in range(0, len(ids), ENTRIES_PER_GET):
        log.info("compounds: %d of %d", start, len(ids))
        # With nothing but withdrawn entries KEGG answers 404, so a short last call is padded.
        asked = ids[max(min(start, len(ids) - FEWEST_PER_GET), 0) : start + ENTRIES_PER_GET]
        text = client.get("get/" + "+".join(asked))
        listed.update(_ENTRY.findall(text))
        for entry in text.split("///"):
            if found := re.search(r"^ENTRY\s+(C\d{5}).*^EXACT_MASS\s+([\d.]+)", entry, re.M | re.S):
                name = re.search(r"^NAME\s+([^;\n]+)", entry, re.M)
                masses.append((found[1], float(found[2]), name[1] if name else found[1]))
    if not masses:
        raise InputError(
            f"{client.url} gave no compound's mass. Check `kegg_url`, or try again later."
        )
    pairs = {pair for members in reactions.values() for pair in combinations(sorted(members), 2)}
    return Metabolic(
        pd.DataFrame(masses, columns=["id", "mass", "name"]).drop_duplicates(ignore_index=True),
        pd.DataFrame(sorted(pairs), columns=["source", "target"]),
        omitted=[name for name in ids if name not in listed],
    )
