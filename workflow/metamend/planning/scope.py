"""The settings that are worked out for a job, and not copied from the config."""

from dataclasses import dataclass

from metamend.masks import MASKS
from metamend.planning.dataset import READING, Dataset, Params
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
    def imputer(self) -> Params:
        """A method, its sets of options, and digests of its own code."""
        name = str(self.method)
        entry = self.dataset.entry(name)
        return {
            "name": name,
            "use": self.dataset.methods[name],
            "candidates": self.dataset.candidates(name),
            "tuned_on": self._tuned_on(),
            "code": fingerprint(entry.location, entry=entry.behaviour),
            "checksums": self._digests(self.dataset.method_files(name)),
        }

    def _tuned_on(self) -> str | None:
        if len(self.dataset.candidates(str(self.method))) == 1:
            return None
        return self.scenario or self.dataset.evidence[0]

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
        return self._on_a_subset(self.dataset.scenarios[str(self.scenario)]["settings"])

    @property
    def tuning_masks(self) -> Params:
        """The injection sets are the reported masks, and there are no others of their kind."""
        replicated = self.masking["mask"] == "replicate"
        return self._on_a_subset({"mask": "fitted"}) if replicated else self.masking

    @property
    def masking_code(self) -> str:
        """A digest of the mask, and of any simulator."""
        return _mask_code(self.masking)

    @property
    def tuning_code(self) -> str:
        """The same for the masks that options are tuned on."""
        return _mask_code(self.tuning_masks)

    @property
    def thresholds(self) -> Params:
        """The limits under `quality`."""
        return {key: v for key, v in self.dataset.settings["quality"].items() if key != "drop"}

    @property
    def question(self) -> Params:
        """The fields of `Question`."""
        settings = self.dataset.settings
        reference = settings.get("reference")
        if reference is None and settings.get("design") is None:
            reference = settings["testing"].get("contrast", [None])[0]
        asked = self.dataset.pick("design", "contrasts", "min_fold_change", "correct", "seed")
        return asked | {"reference": reference, "drop_flagged": settings["quality"]["drop"]}

    @property
    def config(self) -> Params:
        """All settings that can change a result."""
        return {key: value for key, value in self.dataset.settings.items() if key != "threads"}


def _mask_code(masking: Params) -> str:
    if "simulate" in masking:
        return fingerprint(MASKS[masking["mask"]], "simulators.*")
    return fingerprint(MASKS[masking["mask"]])
