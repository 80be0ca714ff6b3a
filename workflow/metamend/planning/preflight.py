"""The checks before the first job: options, files, and sheets against tables."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from metamend.atomic import write_text
from metamend.correction import candidates_of
from metamend.errors import ConfigError, InputError, MetamendError, NotApplicable, unknown
from metamend.imputers import Use
from metamend.masks import MASKS, SCENARIO_KEYS
from metamend.metrics import OWN_KEYS
from metamend.options import Several, Share, check_options, load
from metamend.planning.contents import digest
from metamend.planning.dataset import Dataset, Facts
from metamend.planning.fingerprint import fingerprint
from metamend.planning.jobs.comparison import Prepare
from metamend.simulators import FOR_DATASETS, FOR_SCENARIOS, SIMULATORS

if TYPE_CHECKING:
    from metamend.prepare.prepared import Prepared
    from metamend.study import Study

TRIED_FEATURES = 30
TABLE_ARGUMENTS = {"impute": 1, "mask": 1, "metric": 3}
"""How many tables each kind of a user's function takes before its options."""


def contents_of(dataset: Dataset, cache: Path) -> dict[str, str]:
    """Return the digest of each of a dataset's files, unless the user's own rules make them."""
    files = dataset.files
    if dataset.settings["upstream"]:
        made = dataset.tables | dataset.network_files
        files = {key: file for key, file in files.items() if key not in made}
    addresses = dataset.settings.get("downloads", {})
    contents = {}
    for key, file in files.items():
        stated = addresses.get(file, {}).get("sha256")
        if not Path(file).is_file():
            raise InputError(
                f"{dataset.where}: {key}: no file {file}. Paths are relative to {Path.cwd()}."
            )
        contents[key] = digest(file, cache)
        if stated and contents[key] != stated:
            raise InputError(
                f"{dataset.where}: {key}: {file} does not have the checksum of "
                f"{addresses[file]['url']}. Delete it, and it is downloaded again."
            )
    return contents


def preflight(dataset: Dataset, cache: Path) -> Facts:
    """Check a dataset and return its facts. A pass holds until its config or tables change."""
    code = fingerprint("planning.preflight", "readers.*")
    # An edit of the user's code changes no fact, and `check_own_code` looks at that on every run.
    data = [dataset.contents.get(key) for key in dataset.tables | dataset.network_files]
    key = hashlib.sha256(
        json.dumps([dataset.settings, data, code], sort_keys=True).encode()
    ).hexdigest()
    memory = cache / f"{key[:32]}.json"
    if memory.exists():
        return Facts(**json.loads(memory.read_text()))
    check_settings(dataset)
    facts = _check_files(dataset) if not dataset.settings["upstream"] else None
    facts = facts or Facts(has_truth="truth" in dataset.settings)
    write_text(memory, json.dumps(asdict(facts)))
    return facts


def check_own_code(dataset: Dataset) -> None:
    """Check that the user's methods, masks and metrics can start, and take their options.

    That can change while the config does not.
    """
    for name, use in dataset.methods.items():
        if dataset.entry(name).own:
            elsewhere = dataset.environment(name)
            _check_own(
                f"{dataset.where}: methods: {name}",
                use,
                dataset.candidates(name)[0],
                "impute",
                elsewhere,
            )
    for entry in dataset.scenarios.values():
        if "use" in (settings := entry["settings"]):
            options = settings.keys() - {*SCENARIO_KEYS, "use"}
            _check_own(
                f"{dataset.where}: scenarios: {entry['family']}", settings["use"], options, "mask"
            )
    for name, settings in dataset.own_metrics.items():
        options = settings.keys() - set(OWN_KEYS)
        _check_own(f"{dataset.where}: metrics: {name}", settings["use"], options, "metric")


def _check_own(
    where: str, use: Use, options: Iterable[str], function: str, environment: str | None = None
) -> None:
    from metamend.imputers.own.call import is_python_file
    from metamend.imputers.own.checks import check_installed, check_own_options

    try:
        if function != "impute" and not (is_python_file(use) or callable(use)):
            raise ConfigError(f"{use} is no Python file. Name one that defines {function}.")
        if not environment:
            check_installed(use, function)
        if not environment or is_python_file(use):
            check_own_options(use, options, function, TABLE_ARGUMENTS[function])
    except ConfigError as error:
        raise ConfigError(f"{where}: {error}") from None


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


def check_settings(dataset: Dataset) -> None:
    """Check all that can be judged without the table."""
    from metamend.network.adducts import check_adducts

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
        if "use" not in own:
            check_options(load(MASKS[scenario["mask"]]), own, where)
        if scenario["mask"] == "own" and "use" not in own:
            raise ConfigError(f"{where}: name the file of your mask under `use`.")
        if scenario["mask"] == "truth" and len(scenario) > 1:
            raise ConfigError(f"{where}: `truth` takes the table as it is. Remove the other keys.")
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
    check_adducts(settings["ion_mode"], settings["network"].get("adducts"))


def _check_files(dataset: Dataset) -> Facts:
    from metamend.evaluation.sources import obtain_study
    from metamend.network.metabolic import from_tables
    from metamend.prepare import prepare

    study = obtain_study(**dataset.source)
    settings = Prepare(dataset).settings()
    prepared = prepare(study, filter_by=settings["filter_by"], **settings["preparing"])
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
    return facts_of(study, prepared)


def facts_of(study: "Study", prepared: "Prepared") -> Facts:
    """Work out what planning must know of a table."""
    from metamend.evaluation.replicates import replicate
    from metamend.evaluation.truth import MOST_CHECKED, checked_share

    missing = max(int(t.isna().to_numpy().sum()) for t in (prepared.table, prepared.injections))
    samples, features = prepared.table.shape
    try:
        masked_tables = replicate(prepared)
    except NotApplicable:
        masked_tables = []
    checked = [checked_share(masked, prepared) for masked in masked_tables]
    return Facts(
        samples=samples,
        features=features,
        cells_read=int(study.intensities.size),
        has_replicates=bool(masked_tables),
        has_missing=missing > 0,
        has_rescued=bool(prepared.rescued.to_numpy().any()),
        has_truth=bool(len(study.truth)),
        truth_kind=study.reading.truth_kind,
        missing_mostly_unchecked=bool(checked) and fmean(checked) < MOST_CHECKED,
    )


def _check_analysis(dataset: Dataset, study: "Study") -> None:
    """Build the design, and try a named correction on a few features."""
    from metamend.correction.standards import needed_by
    from metamend.findings.correcting import correct_study
    from metamend.findings.question import Question

    question = Question(**dataset.question)
    with suppress(NotApplicable):
        question.models(study)
    if isinstance(question.correct, str) and question.correct not in ("auto", "none"):
        for part in study.parts().values():
            fullest = part.intensities.count().nlargest(TRIED_FEATURES).index
            tried = fullest.union(part.features.index[needed_by([question.correct], part.features)])
            correct_study(part.only(tried), question.correct, question.design)
