"""The checks before the first job: options, files, and sheets against tables."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from metamend.correction import candidates_of
from metamend.errors import ConfigError, InputError, MetamendError, NotApplicable, unknown
from metamend.masks import MASKS, SCENARIO_KEYS
from metamend.options import Several, Share, check_options, load
from metamend.planning.contents import digest, remember
from metamend.planning.dataset import Dataset, Facts
from metamend.planning.fingerprint import fingerprint
from metamend.planning.scope import Scope
from metamend.planning.stages import STAGES
from metamend.simulators import FOR_DATASETS, FOR_SCENARIOS, SIMULATORS

if TYPE_CHECKING:
    from metamend.study import Study

TRIED_FEATURES = 30


def contents_of(dataset: Dataset, cache: Path) -> dict[str, str]:
    """The digest of each of a dataset's files, unless the user's own rules make them."""
    files = dataset.files
    if dataset.settings["upstream"]:
        files = {
            key: files[key]
            for key in files.keys() - dataset.tables.keys() - dataset.network_files.keys()
        }
    for key, file in files.items():
        if not Path(file).is_file():
            raise InputError(
                f"{dataset.where}: {key}: no file {file}. Paths are relative to {Path.cwd()}."
            )
    return {key: digest(file, cache) for key, file in files.items()}


def preflight(dataset: Dataset, cache: Path) -> Facts:
    """Check a dataset and return its facts. A pass holds until its config or files change."""
    code = fingerprint("planning.preflight", "readers.*")
    key = hashlib.sha256(
        json.dumps([dataset.settings, dataset.contents, code], sort_keys=True).encode()
    ).hexdigest()
    memory = cache / f"{key[:32]}.json"
    if memory.exists():
        return Facts(**json.loads(memory.read_text()))
    _check_settings(dataset)
    facts = Facts() if dataset.settings["upstream"] else _check_files(dataset)
    remember(memory, json.dumps(asdict(facts)))
    return facts


def check_own_methods(dataset: Dataset) -> None:
    """That what the user's methods need is installed. That can change while the config does not."""
    for name, use in dataset.methods.items():
        if dataset.entry(name).own and not dataset.environment(name):
            from metamend.imputers.own.checks import check_installed

            try:
                check_installed(use)
            except ConfigError as error:
                raise ConfigError(f"{dataset.where}: methods: {name}: {error}") from None


def _scenario_options(
    *,
    samples: Several | None = None,
    features: Several | None = None,
    outliers: Share = 0.0,
    plant: Share = 0.0,
) -> None:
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
        entry = dataset.entry(method)
        where = f"{dataset.where}: methods: {method}"
        if entry.own:
            continue
        if "conda" in settings["methods"].get(method, {}):
            raise ConfigError(f"{where}: `conda` is for a method of your own. Remove it.")
        for options in filter(None, dataset.candidates(method)):
            check_options(load(entry.location), options, where)
    assert dataset.metrics
    try:
        candidates_of(settings["correct"])
    except ConfigError as error:
        raise ConfigError(f"{dataset.where}: {error}") from None
    for point in dataset.scenarios.values():
        scenario = point["settings"]
        where = f"{dataset.where}: scenarios: {point['family']}"
        if str(scenario["mask"]) not in MASKS:
            raise ConfigError(f"{where}: {unknown('mask', scenario['mask'], MASKS)}")
        own = {name: value for name, value in scenario.items() if name not in SCENARIO_KEYS}
        check_options(load(MASKS[scenario["mask"]]), own, where)
        check_options(
            _scenario_options,
            {k: scenario[k] for k in ("samples", "features", "outliers", "plant") if k in scenario},
            where,
        )
        if scenario.get("plant") and scenario["mask"] == "replicate":
            raise ConfigError(f"{where}: the replicate design hides nothing. Remove `plant`.")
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
    from metamend.evaluation.replicates import replicate, unchecked_share
    from metamend.evaluation.sources import obtain_study
    from metamend.network.metabolic import from_tables
    from metamend.prepare import prepare

    study = obtain_study(**Scope(dataset).source)
    prepared = prepare(study, **dataset.pick(*STAGES["prepare"].config))
    if "compounds" in dataset.files:
        from_tables(dataset.files["compounds"], dataset.files["edges"])
    groups = set(prepared.samples.get("group", ()))
    for name in dataset.settings["testing"].get("contrast", ()):
        if name not in groups:
            known = [group for group in groups if isinstance(group, str)]
            raise ConfigError(
                f"{dataset.where}: testing: contrast: {unknown('group', name, known)}"
            )
    try:
        _check_analysis(dataset, study)
    except MetamendError as error:
        raise ConfigError(f"{dataset.where}: {error}") from None
    missing = max(int(t.isna().to_numpy().sum()) for t in (prepared.table, prepared.injections))
    samples, features = prepared.table.shape
    try:
        masked_tables = replicate(prepared)
    except NotApplicable:
        masked_tables = []
    return Facts(
        samples=samples,
        features=features,
        cells_read=int(study.intensities.size),
        has_replicates=bool(masked_tables),
        has_missing=missing > 0,
        has_rescued=bool(prepared.rescued.to_numpy().any()),
        has_other_injections=bool(dataset.tables)
        and any(t.isna().any(axis=None) for t in (prepared.injections, prepared.controls)),
        missing_mostly_unchecked=bool(masked_tables) and unchecked_share(prepared) > 0.5,
    )


def _check_analysis(dataset: Dataset, study: "Study") -> None:
    """Build the design, and try a named correction on a few features."""
    from metamend.correction.standards import needed_by
    from metamend.findings.correcting import correct_study
    from metamend.findings.question import Question

    question = Question(**Scope(dataset).question)
    with suppress(NotApplicable):
        for part in study.parts().values():
            question.model(part.samples)
    if isinstance(question.correct, str) and question.correct not in ("auto", "none"):
        for part in study.parts().values():
            fullest = part.intensities.count().nlargest(TRIED_FEATURES).index
            tried = fullest.union(part.features.index[needed_by([question.correct], part.features)])
            correct_study(part.only(tried), question.correct, question.design)
