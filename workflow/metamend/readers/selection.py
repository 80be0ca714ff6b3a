"""What the user singles out by name: injections to leave out, and internal standards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from metamend.errors import InputError, listing
from metamend.notes import note
from metamend.readers.failures import without_failed
from metamend.readers.injection_types import EXCLUDED
from metamend.readers.records import Placement
from metamend.readers.samples import matching
from metamend.readers.vocabulary import literally
from metamend.study import CELL_TABLES, Study, feature_names


def without_excluded(study: Study, placement: Placement) -> tuple[Study, Placement]:
    """They lose their places too, so the file is written back with their cells as they are."""
    kept = (study.samples["type"] != EXCLUDED).to_numpy()
    if kept.all():
        return study, placement
    if not kept.any():
        raise InputError(f"{study.reading.file}: `exclude` leaves no injection. List fewer.")
    study.reading.excluded = list(study.samples.index[~kept])
    placement = replace(placement, record=placement.record[kept], field=placement.field[kept])
    tables = {name: table[kept] for name in CELL_TABLES if len(table := getattr(study, name))}
    return replace(study, samples=study.samples[kept], **tables), placement


def concluded(study: Study, settings: Mapping[str, Any], standards: Sequence[str] | None) -> Study:
    """The last steps, on the whole study: check the user's names, and find failed injections."""
    reading = study.reading
    exclude = settings.get("exclude")
    patterns = [exclude] if isinstance(exclude, str) else exclude or ()
    if unused := [str(p) for p in patterns if not matching(p, reading.excluded).any()]:
        raise InputError(
            f"{reading.file}: no injection is called {listing(unused)}. Correct `exclude`. The "
            f"names are {listing(study.samples.index)}."
        )
    if reading.excluded:
        reading.warnings.append(note("excluded", injections=listing(reading.excluded, 50)))
    if standards is not None:
        names = feature_names(study.features)
        marked = np.zeros(len(study.features), bool)
        for pattern in map(str, [standards] if isinstance(standards, str) else standards):
            hits = names.map(fnmatchcase, pat=literally(pattern)).any(axis=1)
            if not hits.any():
                raise InputError(
                    f"{reading.file}: no feature is called {pattern!r}. Correct "
                    "`internal_standards`."
                )
            marked |= hits.to_numpy()
        study.features["internal_standard"] = np.where(marked, "yes", "no")
    return without_failed(study, settings.get("failed_injections"))
