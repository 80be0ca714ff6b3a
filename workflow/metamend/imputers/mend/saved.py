"""A fitted imputer as a zip of plain arrays and JSON. Reading one runs no code from the file."""

import json
import zipfile
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from metamend import __version__, store
from metamend.atomic import atomic_file
from metamend.errors import InputError
from metamend.imputers.mend.detection import Detection
from metamend.imputers.mend.floor import Floor
from metamend.imputers.mend.likelihood import Curves, ErrorShape
from metamend.imputers.mend.regression import Predictor
from metamend.imputers.mend.scaling import Scaling
from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.mend.values import Block
from metamend.numerics import Array

FORMAT_VERSION = 2
"""An imputer of format 1 has no noise floor."""
_RECORDS: dict[str, Any] = {
    record.__name__: record
    for record in (Block, Curves, Detection, ErrorShape, Floor, Predictor, Scaling, Tuning)
}
"""The only classes that a file can name."""
_UNUSED = ("doubted",)
"""Fields of format 1 that no imputed value depends on."""


def save_state(path: store.Location, state: dict[str, Any]) -> None:
    """Write an imputer's attributes atomically."""
    arrays: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.dtype == object:
            return {"names": value.tolist()}
        if isinstance(value, np.ndarray):
            arrays[name := f"array_{len(arrays)}"] = value
            return {"array": name}
        if is_dataclass(value) or hasattr(value, "_asdict"):
            parts = vars(value) if is_dataclass(value) else value._asdict()
            return {
                "record": type(value).__name__,
                "fields": {k: plain(v) for k, v in parts.items()},
            }
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return value.item() if isinstance(value, np.generic) else value

    about: dict[str, Any] = {"format_version": FORMAT_VERSION, "written_by": __version__}
    about["state"] = {name: plain(value) for name, value in state.items()}
    with atomic_file(path) as scratch, open(scratch, "wb") as file:
        np.savez_compressed(file, about=np.array(json.dumps(about)), **arrays)


def load_state(path: store.Location) -> dict[str, Any]:
    """Read what `save_state` wrote."""
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays: dict[str, Array] = dict(file)
        about = json.loads(str(arrays["about"]))
        version = about["format_version"]
        if version <= FORMAT_VERSION:
            return {name: _built(value, arrays) for name, value in about["state"].items()}
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{path}: not a file that MendImputer.save wrote. Save the imputer again."
        ) from None
    raise InputError(f"{path}: format version {version} is newer than this metamend. Upgrade it.")


def _built(value: Any, arrays: dict[str, Array]) -> Any:
    if isinstance(value, list):
        return [_built(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "record" in value:
        parts = {k: _built(v, arrays) for k, v in value["fields"].items() if k not in _UNUSED}
        return _RECORDS[value["record"]](**parts)
    return arrays[value["array"]] if "array" in value else np.array(value["names"], object)
