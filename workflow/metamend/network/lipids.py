"""The lipid species that a table's own names give its features."""

import re

import numpy as np
import pandas as pd

from metamend.numerics import Array

NAME_COLUMNS = "(?i)name|compound|metabolite|biochemical|lipid"
_CHAIN = re.compile(r"(?<![\d.:])(\d{1,2}):(\d{1,2})(?![\d:])")
_CLASS = re.compile(r"[A-Za-z][A-Za-z0-9]*?(?=[ (_.-]|[dtC]?\d+:)")
_SYNONYMS = {"TAG": "TG", "DAG": "DG", "MAG": "MG", "LYSOPC": "LPC", "LYSOPE": "LPE"}


def species(name: str) -> str | None:
    """The class and sum composition, such as PC 34:1 for PC(16:0/18:1) [M+Na]+; else None."""
    if ":" not in name:
        return None
    name = name.split("|")[0].strip()  # MS-DIAL writes the sum, a bar, and then the chains.
    chains = _CHAIN.findall(name)
    kind = _CLASS.match(name)
    if not chains or not kind:
        return None
    carbons, double_bonds = np.array(chains, int).sum(axis=0)
    return f"{_SYNONYMS.get(kind[0].upper(), kind[0].upper())} {carbons}:{double_bonds}"


def species_codes(features: pd.DataFrame) -> Array:
    """A code per feature, from its first name or else its id; -1 if neither names a lipid."""
    columns = features.filter(regex=NAME_COLUMNS).select_dtypes(exclude="number")
    found = pd.Series(None, features.index, dtype=object)
    for names in (
        *(columns.iloc[:, k] for k in range(columns.shape[1])),
        features.index.to_series(),
    ):
        found = found.where(found.notna(), names.astype(object).map(lambda n: species(str(n))))
    return pd.factorize(found)[0]
