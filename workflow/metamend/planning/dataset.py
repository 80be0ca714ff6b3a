"""One dataset's scenarios and masked tables, as they follow from its config and its table."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from metamend.errors import ConfigError, unknown
from metamend.masks import REAL_MASKS, WHOLE_TABLE, Block
from metamend.planning.configured import Configured, Params
from metamend.planning.grids import expand_scenarios


@dataclass(frozen=True)
class Facts:
    """What planning must know of the table. The defaults stand in for one not yet made."""

    samples: int = 500
    features: int = 7000
    cells_read: int = 20_000_000
    has_replicates: bool = False
    has_missing: bool = True
    has_rescued: bool = False
    has_truth: bool = False
    truth_kind: str = "reintegrated"
    missing_mostly_unchecked: bool = False
    """Whether the repeated injections give a truth for under half of the missing values."""


def _plainly(scenarios: dict[str, Params], mask: str) -> list[str]:
    """List the scenarios that use this mask without options."""
    return [name for name, entry in scenarios.items() if entry["settings"] == {"mask": mask}]


@dataclass(eq=False)
class Dataset(Configured):
    """A configured dataset, with what is known of its table."""

    facts: Facts = field(default_factory=Facts)

    def mask_files(self, *scenarios: str) -> dict[str, str]:
        """Return the user's code for the masks of these scenarios."""
        found: dict[str, str] = {}
        for entry in (self.scenarios[name] for name in scenarios):
            found |= self._files_behind(
                f"scenarios: {entry['family']}", entry["settings"].get("use")
            )
        return found

    def _needed_masks(self) -> list[str]:
        """List the masks that score the real missing values, or else imitate them."""
        facts = self.facts
        needed = ["truth"] if facts.has_truth else []
        if self.settings["recommend"]["evidence"] != "auto":
            return needed
        if facts.has_missing:
            needed.append("replicate" if facts.has_replicates else "fitted")
            if not facts.has_replicates or facts.missing_mostly_unchecked:
                needed.append("lod")
        if facts.has_rescued:
            needed.append("rescued")
        return needed

    @cached_property
    def scenarios(self) -> dict[str, Params]:
        """The config's scenarios and those that the recommendation needs, with their truths."""
        scenarios = expand_scenarios(self.settings["scenarios"], f"{self.where}: scenarios")
        for mask in self._needed_masks():
            if not _plainly(scenarios, mask):
                name = mask
                while name in scenarios or name in self.settings["scenarios"]:
                    name += "_auto"
                scenarios[name] = {"family": name, "varied": {}, "settings": {"mask": mask}}
        if not scenarios:
            raise ConfigError(
                f"{self.where}: the table has no missing values to imitate. Add `scenarios`."
            )
        for entry in scenarios.values():
            entry["truth_kind"] = self._truth_kind(entry["settings"]["mask"])
        return dict(sorted(scenarios.items()))

    def _truth_kind(self, mask: str) -> str:
        if mask == "replicate":
            return mask
        if mask in REAL_MASKS:
            return self.settings.get("truth_kind") or self.facts.truth_kind
        return "masked"

    @cached_property
    def evidence(self) -> list[str]:
        """The scenarios that the methods are ranked on."""
        scenarios = self.scenarios
        wanted = self.settings["recommend"]["evidence"]
        if wanted == "auto":
            masks = [mask for mask in self._needed_masks() if mask in REAL_MASKS] or ["fitted"]
            return [name for mask in masks for name in _plainly(scenarios, mask)] or list(scenarios)
        evidence = [name for name, entry in scenarios.items() if wanted in (name, entry["family"])]
        if not evidence:
            choices = ["auto", *{entry["family"] for entry in scenarios.values()}]
            raise ConfigError(f"{self.where}: recommend: {unknown('evidence', wanted, choices)}")
        return evidence

    @property
    def censored_evidence(self) -> list[str]:
        """The scenarios that stand for a detection limit, where the evidence leaves one open."""
        facts = self.facts
        if self.settings["recommend"]["evidence"] != "auto" or facts.has_truth or facts.has_rescued:
            return []
        indirect = self.evidence == _plainly(self.scenarios, "fitted")
        return _plainly(self.scenarios, "lod") if indirect or facts.missing_mostly_unchecked else []

    @cached_property
    def blocks(self) -> list[Block]:
        """The masked tables of all scenarios, in blocks of `block_size` replicates."""
        return [
            Block(scenario, number, replicates)
            for scenario in self.scenarios
            for number, replicates in enumerate(self._replicates_by_block(scenario))
        ]

    def _replicates_by_block(self, scenario: str) -> list[tuple[int, ...]]:
        entry = self.scenarios[scenario]
        if entry["settings"]["mask"] == "replicate":
            return [(0, 1, 2)]
        if entry["settings"] in WHOLE_TABLE:
            return [(0,)]
        own = self.settings["scenarios"].get(entry["family"], {})
        numbers = range(own.get("replicates", self.settings["replicates"]))
        size = self.settings["block_size"]
        return [tuple(numbers[start : start + size]) for start in numbers[::size]]

    def masking(self, scenario: str) -> Params:
        """Return a scenario's settings, for some samples and features if the study is large."""
        settings = self.scenarios[scenario]["settings"]
        return settings if settings in WHOLE_TABLE else self.on_a_subset(settings)

    def on_a_subset(self, masking: Params) -> Params:
        """Hold a scenario's settings to `ranking_samples` and `ranking_features`."""
        most = self.settings["ranking_samples"]
        if self.facts.samples > most and not {"samples", "simulate"} & set(masking):
            masking = {**masking, "samples": most, "at_most": True}
        if self.facts.features > (self.settings["ranking_features"] or math.inf):
            masking = {"features": self.settings["ranking_features"], **masking}
        return masking
