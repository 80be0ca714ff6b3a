"""The settings that are worked out for a job, and not copied from the config."""

import json
from dataclasses import dataclass

from metamend.imputers import METHODS, Use
from metamend.masks import MASKS, REAL_MASKS
from metamend.planning.dataset import READING, WHOLE_TABLE, Dataset, Params
from metamend.planning.fingerprint import fingerprint


@dataclass(frozen=True)
class Scope:
    """A dataset, or one scenario, block or method of it. `STAGES` names these properties."""

    dataset: Dataset
    scenario: str | None = None
    block: int | None = None
    method: str | None = None

    def __getattr__(self, name: str) -> object:
        """Such as `methods` and `evidence`, which are the dataset's."""
        return getattr(self.dataset, name)

    def _digests(self, files: dict[str, str]) -> dict[str, str]:
        contents = self.dataset.contents
        return {file: contents[key] for key, file in files.items() if key in contents}

    @property
    def source(self) -> Params:
        """The arguments of `read_table`, or a simulator and its seed."""
        if "simulate" in self.dataset.settings:
            return self.dataset.pick("simulate", "seed")
        return self.dataset.pick("table", "samples", "features", *READING)

    @property
    def written_back(self) -> bool:
        """Whether the user has a file of the table, whose QCs are then imputed too."""
        return bool(self.dataset.tables)

    @property
    def simulator_code(self) -> str | None:
        """A digest of the simulators, for a simulated dataset."""
        return fingerprint("simulators.*") if "simulate" in self.dataset.settings else None

    @property
    def checksums(self) -> dict[str, str]:
        """Of the table and its sheets."""
        return self._digests(self.dataset.tables)

    @property
    def network_checksums(self) -> dict[str, str]:
        """Of the user's own compounds and reactions."""
        return self._digests(self.dataset.network_files)

    @property
    def method_checksums(self) -> dict[str, str]:
        """Of the user's code behind the method; without one, behind every method."""
        found: dict[str, str] = {}
        for method in [self.method] if self.method else self.dataset.methods:
            found |= self._digests(self.dataset.method_files(method))
        return found

    @property
    def mask_checksums(self) -> dict[str, str]:
        """Of the code behind the scenario's mask, if that is the user's."""
        entry = self.dataset.scenarios[str(self.scenario)]
        place = f"scenarios: {entry['family']}"
        return self._digests(self.dataset.code_files(place, entry["settings"].get("use")))

    @property
    def metric_checksums(self) -> dict[str, str]:
        """Of the code behind the user's metrics."""
        return self._digests(self.dataset.metric_files)

    @property
    def code_checksums(self) -> dict[str, str]:
        """Of all the user's code."""
        found = self.method_checksums | self.metric_checksums
        for scenario in self.dataset.scenarios:
            found |= Scope(self.dataset, scenario).mask_checksums
        return found

    def _packages(self, use: Use, with_packages: bool = True) -> dict[str, str]:
        own = isinstance(use, str) and use not in METHODS
        return self.dataset.code_of(use, with_packages).versions if own else {}

    @property
    def imputer(self) -> Params:
        """A method, its sets of options, a digest of our code for it, and the user's packages."""
        name = str(self.method)
        entry = self.dataset.entry(name)
        use = self.dataset.methods[name]
        last_step = [f"imputers.{entry.group_step}"] if entry.group_step else []
        return {
            "name": name,
            "use": use,
            "candidates": self.dataset.candidates(name),
            "tuned_on": self.tuned_on,
            "code": fingerprint(entry.location, *last_step, entry=entry.behaviour),
            "packages": self._packages(use, not self.dataset.environment(name)),
        }

    @property
    def tuned_on(self) -> str | None:
        """The scenario on whose kind of masks the method's options are chosen, if it has any."""
        if len(self.dataset.candidates(str(self.method))) == 1:
            return None
        return self.scenario or self.dataset.evidence[0]

    @property
    def scoring_code(self) -> Params:
        """Digests of all that turns imputed values into scores."""
        packages = [self._packages(given["use"]) for given in self.dataset.own_metrics.values()]
        ours = fingerprint("evaluation.scoring", "metrics.*")
        return {"ours": ours, "files": self.metric_checksums, "packages": packages}

    @property
    def drawing_code(self) -> str:
        """A digest of all that draws the figures."""
        return fingerprint("report.figures", "report.saving")

    @property
    def replicates(self) -> list[int]:
        """The masked tables of a block."""
        return self.dataset.blocks(str(self.scenario))[self.block or 0]

    def _on_a_subset(self, masking: Params) -> Params:
        settings = self.dataset.settings
        most = settings["ranking_samples"]
        if self.dataset.facts.samples > most and not {"samples", "simulate"} & set(masking):
            masking = {**masking, "samples": most, "at_most": True}
        if self.dataset.ranks_on_some_features:
            masking = {"features": settings["ranking_features"], **masking}
        return masking

    @property
    def masking(self) -> Params:
        """A scenario's settings, for some of the samples and features if the study is large."""
        settings = self.dataset.scenarios[str(self.scenario)]["settings"]
        return settings if settings in WHOLE_TABLE else self._on_a_subset(settings)

    @property
    def tuning_masks(self) -> Params:
        """Real missing values are the reported test, so options are never tuned on them."""
        if self.masking["mask"] in REAL_MASKS:
            return self._on_a_subset({"mask": "fitted"})
        return self.masking

    @property
    def masking_code(self) -> str:
        """A digest of the mask, and of any simulator."""
        return _mask_code(self.masking) + json.dumps(self._packages(self.masking.get("use")))

    @property
    def tuning_code(self) -> str:
        """The same for the masks that options are tuned on."""
        return _mask_code(self.tuning_masks)

    @property
    def thresholds(self) -> Params:
        """The limits under `quality`."""
        return {key: v for key, v in self.dataset.settings["quality"].items() if key != "drop"}

    @property
    def compared(self) -> Params:
        """The fields of `Question` that say what is compared with what."""
        settings = self.dataset.settings
        reference = settings.get("reference")
        if reference is None and settings.get("design") is None:
            reference = settings["testing"].get("contrast", [None])[0]
        return self.dataset.pick("design", "contrasts") | {"reference": reference}

    @property
    def question(self) -> Params:
        """All the fields of `Question`."""
        asked = self.compared | self.dataset.pick("min_fold_change", "correct", "seed")
        return asked | {"drop_flagged": self.dataset.settings["quality"]["drop"]}

    @property
    def config(self) -> Params:
        """All settings that can change a result."""
        return {key: value for key, value in self.dataset.settings.items() if key != "threads"}


def _mask_code(masking: Params) -> str:
    if "simulate" in masking:
        return fingerprint(MASKS[masking["mask"]], "simulators.*")
    return fingerprint(MASKS[masking["mask"]])
