"""Say under which name a dataset enters the standings, and whether it is the suite's."""

import hashlib
import json
from pathlib import Path
from typing import Any

from metamend.masks import REAL_MASKS
from metamend.paths import checksum
from metamend.planning.configured import Params
from metamend.planning.dataset import Dataset
from metamend.planning.downloads import FILE_KEYS
from metamend.planning.jobs.comparison import Metabolic, Network, Prepare
from metamend.planning.settings import plain

_SCORING = ("seed", "testing", "truth_kind", "ranking_samples", "ranking_features")


def entrant_of(dataset: Dataset) -> Params:
    """Return the fields of the dataset's `Entrant`."""
    settings = dataset.settings
    return {
        "name": dataset.name,
        "source": settings.get("source", dataset.name),
        "seen_by_mend": settings.get("seen_by_mend"),
        "suite": settings.get("suite"),
        "digest": digest_of(dataset) if "suite" in settings else None,
        "methods": list(dataset.methods),
        "metrics": dataset.metrics,
        "real_scenarios": {
            name: mask
            for name, entry in dataset.scenarios.items()
            for mask in REAL_MASKS
            if entry["settings"] == {"mask": mask}
        },
    }


def digest_of(dataset: Dataset) -> str:
    """Return a digest of all that decides a built-in method's score on real missing values."""
    upstream = [job(dataset).settings() for job in (Prepare, Metabolic, Network)]
    deciding = _by_content(plain([*upstream, dataset.pick(*_SCORING)]))
    return hashlib.sha256(json.dumps(deciding).encode()).hexdigest()[:16]


def _by_content(value: Any, key: str = "") -> Any:
    """Put its checksum in the place of each file, since the files may lie anywhere."""
    if isinstance(value, dict):
        return {name: _by_content(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_by_content(item, key) for item in value]
    if key in FILE_KEYS and isinstance(value, str) and Path(value).is_file():
        return checksum(value)
    return value
