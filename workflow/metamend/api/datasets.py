"""From the arguments of `benchmark` to the datasets of a config, and from those to studies."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend.api.annotated import is_anndata, study_of_anndata
from metamend.api.tables import logged_values, study_of
from metamend.errors import ConfigError, InputError, MetamendWarning, listing
from metamend.evaluation.sources import obtain_study
from metamend.network.ion_mode import with_ion_mode
from metamend.planning.configured import READING
from metamend.planning.dataset import Dataset
from metamend.planning.downloads import with_paths
from metamend.planning.settings import resolve
from metamend.readers import read_table
from metamend.readers.truth import with_truth
from metamend.study import CELL_TABLES, Study

_PER_TABLE = ("truth", "samples", "features")
"""Keywords that may be a mapping from the tables' names."""


class _StandIns:
    """A config holds only what JSON can. Any other object waits here under a dotted name."""

    def __init__(self) -> None:
        self.objects: dict[str, Any] = {}

    def without_objects(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: self.without_objects(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(self.without_objects, value))
        if isinstance(value, PathLike):
            return fspath(value)
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        name = f"object.number_{len(self.objects)}"
        self.objects[name] = value
        return name

    def with_objects(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self.with_objects(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(self.with_objects, value))
        return self.objects.get(value, value) if isinstance(value, str) else value


def datasets_of(tables: Any, settings: dict[str, Any]) -> list[Dataset]:
    """Check the arguments against the config's schema. A keyword wins over a table's own entry."""
    tables = tables if isinstance(tables, Mapping) else {"table": tables}
    for key in ("methods", "scenarios", "metrics"):
        if isinstance(settings.get(key), tuple):
            settings[key] = list(settings[key])
        if isinstance(settings.get(key), Mapping):
            settings[key] = {name: _as_entry(given) for name, given in settings[key].items()}
    entries = {}
    for name, table in tables.items():
        entries[name] = dict(table) if isinstance(table, Mapping) else {"table": table}
        for key, value in settings.items():
            by_table = (
                key in _PER_TABLE and isinstance(value, Mapping) and set(value) <= set(tables)
            )
            if not by_table:
                entries[name][key] = value
            elif name in value:
                entries[name][key] = value[name]
    stand_ins = _StandIns()
    resolved = resolve(stand_ins.without_objects({"datasets": entries}))
    return [Dataset(name, stand_ins.with_objects(own)) for name, own in resolved.items()]


def _as_entry(given: Any) -> Any:
    """A function, an estimator or a file may stand in the place of {use: ...}."""
    return given if given is None or isinstance(given, Mapping) else {"use": given}


def load_study(dataset: Dataset) -> Study:
    """Read the dataset's files, or check the objects that stand in their place."""
    source = dataset.source
    truth = source.pop("truth") if isinstance(source.get("truth"), pd.DataFrame | Study) else None
    table = source.get("table")
    if isinstance(table, pd.DataFrame | Study):
        study = _in_memory(source.pop("table"), source)
    elif is_anndata(table):
        study = study_of_anndata(source.pop("table"), **source)
    else:
        study = obtain_study(**source)
        for text in study.reading.warnings:
            warnings.warn(f"{dataset.name}: {text}", MetamendWarning, stacklevel=4)
    if isinstance(truth, pd.DataFrame):
        logs = pd.DataFrame(logged_values(truth), truth.index, truth.columns)
        truth = _with_text_names(study_of(logs, pd.DataFrame(index=truth.index), None, "keep"))
        truth.reading.file = "The truth"
    study = study if truth is None else with_truth(study, truth)
    return with_ion_mode(study, dataset.settings["ion_mode"])


def fetched(dataset: Dataset) -> Dataset:
    """The dataset with its downloads in the user's cache, since no project holds them."""
    if "downloads" not in dataset.settings:
        return dataset
    from metamend.readers.download import cache_folder, fetch

    places = {path: str(cache_folder() / path) for path in dataset.settings["downloads"]}
    for path, address in dataset.settings["downloads"].items():
        if not Path(places[path]).is_file():
            fetch(**address, target=places[path])
    return replace(dataset, settings=with_paths(dataset.settings, places))


def _in_memory(table: pd.DataFrame | Study, source: dict[str, Any]) -> Study:
    truth = source.pop("truth", None)
    if isinstance(table, pd.DataFrame):
        sheets = {name: source.pop(name, None) for name in ("samples", "features")}
        if any(isinstance(sheet, str) for sheet in sheets.values()):
            raise InputError("Beside a DataFrame, give `samples` and `features` as DataFrames too.")
        samples = (
            pd.DataFrame(index=table.index) if sheets["samples"] is None else sheets["samples"]
        )
        table = study_of(table, samples, sheets["features"], source.pop("failed_injections", None))
        for text in table.reading.warnings:
            warnings.warn(text, MetamendWarning, stacklevel=5)
    if unread := [key for key in (*READING, "samples", "features") if source.get(key)]:
        raise ConfigError(f"{listing(unread)} is for reading a file. Pass it to read_table.")
    study = _with_text_names(table)
    return study if truth is None else with_truth(study, read_table(truth))


def _with_text_names(study: Study) -> Study:
    """As a file would give it: names that are text, and columns for m/z and retention time."""
    samples = study.samples.index.astype(str).rename("sample")
    features = study.features.index.astype(str).rename("feature")
    if not features.is_unique:
        raise InputError(
            f"The table repeats the feature {listing(features[features.duplicated()])}."
        )
    cells = {
        name: cells.set_axis(samples).set_axis(features, axis=1)
        for name in CELL_TABLES
        if len(cells := getattr(study, name))
    }
    sheet = study.samples.astype("string").astype(object).where(study.samples.notna(), None)
    about = study.features.assign(**{n: np.nan for n in ("mz", "rt") if n not in study.features})
    return replace(
        study, samples=sheet.set_axis(samples), features=about.set_axis(features), **cells
    )
