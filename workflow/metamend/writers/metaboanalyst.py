"""A table as MetaboAnalyst takes it: samples in columns, with their groups in the second row."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from metamend import store
from metamend.atomic import atomic_file
from metamend.writers.tables import inert

NO_GROUP = "no_group"
"""MetaboAnalyst needs a label for every sample."""


def write_metaboanalyst(path: store.Location, values: pd.DataFrame, samples: pd.DataFrame) -> None:
    """Write samples x features `values` as CSV, with the `group` that `samples` gives each."""
    groups = samples.reindex(index=values.index, columns=["group"])["group"].astype(object)
    groups = groups.where(groups.notna(), NO_GROUP)
    labels = dict(zip(groups.unique(), _plain_names(groups.unique()), strict=True))
    header = [_plain_names(values.index), groups.map(labels)]
    table = values.T.set_axis(_plain_names(values.columns))
    table.columns = pd.MultiIndex.from_arrays(header, names=["Sample", "Label"])
    with atomic_file(path) as scratch:
        table.astype(object).to_csv(scratch)


def _plain_names(names: Iterable[object]) -> list[str]:
    """The names in ASCII and still distinct. MetaboAnalyst takes no Greek or accented letter."""
    seen = Counter[str]()
    found = []
    for name in names:
        plain = re.sub(r"[^ -~]", _spelled_out, unicodedata.normalize("NFKD", str(name)))
        seen[plain] += 1
        found.append(str(inert(plain if seen[plain] == 1 else f"{plain}_{seen[plain]}")))
    return found


def _spelled_out(sign: re.Match[str]) -> str:
    """Such as beta for the Greek letter. An accent is left out."""
    name = unicodedata.name(sign[0], "")
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    return "" if unicodedata.combining(sign[0]) else "_"
