"""The checks before the first job: options, files, and sheets against tables."""

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from metamend.errors import ConfigError, InputError, unknown
from metamend.imputers import METHODS
from metamend.masks import MASKS, SCENARIO_KEYS
from metamend.options import Several, Share, check_options, load
from metamend.planning.dataset import Dataset, Facts
from metamend.planning.fingerprint import fingerprint
from metamend.simulators import FOR_DATASETS, FOR_SCENARIOS, SIMULATORS


def preflight(dataset: Dataset, cache: Path) -> Facts:
    """Check a dataset and return its facts. A pass holds until its config or files change."""
    upstream, stamps = dataset.settings["upstream"], []
    for key, file in {} if upstream else dataset.files.items():
        if not Path(file).is_file():
            raise InputError(
                f"{dataset.where}: {key}: no file {file}. Paths are relative to {Path.cwd()}."
            )
        stamps.append((Path(file).stat().st_size, Path(file).stat().st_mtime_ns))
    code = fingerprint("planning.preflight", "readers.*")
    key = hashlib.sha256(json.dumps([dataset.settings, stamps, code]).encode()).hexdigest()
    memory = cache / f"{key[:32]}.json"
    if memory.exists():
        return Facts(**json.loads(memory.read_text()))
    _check_settings(dataset)
    facts = Facts() if upstream else _check_files(dataset)
    cache.mkdir(parents=True, exist_ok=True)
    scratch = memory.with_suffix(f".{os.getpid()}")
    scratch.write_text(json.dumps(asdict(facts)))
    scratch.replace(memory)
    return facts


def _scenario_options(*, samples: Several | None = None, outliers: Share = 0.0) -> None:
    """The options that any scenario takes."""


def _check_simulator(simulate: Any, allowed: tuple[str, ...], where: str) -> None:
    model = simulate.get("model") if isinstance(simulate, dict) else simulate
    if not isinstance(simulate, dict) or model not in allowed:
        raise ConfigError(
            f"{where}: simulate: {unknown('model', model, allowed)} Write {{model: name}}."
        )
    options = {name: value for name, value in simulate.items() if name != "model"}
    check_options(load(SIMULATORS[str(model)]), options, f"{where}: simulate")


def _check_settings(dataset: Dataset) -> None:
    from metamend.network.adducts import choose_adducts

    settings = dataset.settings
    for method in dataset.methods:
        for options in filter(None, dataset.candidates(method)):
            check_options(
                load(METHODS[method].location), options, f"{dataset.where}: methods: {method}"
            )
    assert dataset.metrics
    for entry in dataset.scenarios.values():
        scenario, where = entry["settings"], f"{dataset.where}: scenarios: {entry['family']}"
        if str(scenario["mask"]) not in MASKS:
            raise ConfigError(f"{where}: {unknown('mask', scenario['mask'], MASKS)}")
        own = {name: value for name, value in scenario.items() if name not in SCENARIO_KEYS}
        check_options(load(MASKS[scenario["mask"]]), own, where)
        check_options(
            _scenario_options,
            {k: scenario[k] for k in ("samples", "outliers") if k in scenario},
            where,
        )
        if "simulate" in scenario:
            if scenario["mask"] == "replicate":
                raise ConfigError(
                    f"{where}: the replicate design uses the dataset's own injections. "
                    "Remove `simulate`."
                )
            _check_simulator(scenario["simulate"], FOR_SCENARIOS, where)
    if "simulate" in settings:
        _check_simulator(settings["simulate"], FOR_DATASETS, dataset.where)
    choose_adducts(settings["ion_mode"], settings["network"].get("adducts"))


def _check_files(dataset: Dataset) -> Facts:
    from metamend.network.metabolic import from_tables
    from metamend.prepare import prepare
    from metamend.stages.read import obtain_study

    study = obtain_study(dataset.read_params())
    prepared = prepare(study, **dataset.prepare_params()["options"])
    if "compounds" in dataset.files:
        from_tables(dataset.files["compounds"], dataset.files["edges"])
    groups = set(prepared.samples.get("group", ()))
    for name in dataset.settings["testing"].get("contrast", ()):
        if name not in groups:
            known = [group for group in groups if isinstance(group, str)]
            raise ConfigError(
                f"{dataset.where}: testing: contrast: {unknown('group', name, known)}"
            )
    gaps = max(int(t.isna().to_numpy().sum()) for t in (prepared.table, prepared.injections))
    samples, features = prepared.table.shape
    return Facts(
        samples, features, int(study.intensities.size), len(prepared.injections) > 0, gaps > 0
    )
