"""One dataset's methods, scenarios and files, as they follow from its config and its table."""

import hashlib
import json
import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from metamend.errors import ConfigError, unknown
from metamend.imputers import DEFAULT_METHOD, METHODS, Method, find_method, is_file
from metamend.metrics import ALWAYS, METRICS
from metamend.planning.grids import candidates, expand_scenarios

Params = dict[str, Any]

READING = (
    *("format", "orientation", "rt_unit", "mass", "scale", "encoding", "delimiter", "decimal"),
    *("worksheet", "annotations", "sample_columns", "gap_values", "prefilled", "columns"),
    *("feature_columns", "values", "zeros", "rescued", "data", "sample_names", "feature_names"),
    *("exclude", "internal_standards"),
)


@dataclass(frozen=True)
class Facts:
    """What planning must know of the table. The defaults stand in for one not yet made."""

    samples: int = 500
    features: int = 7000
    cells_read: int = 20_000_000
    has_replicates: bool = False
    has_missing: bool = True
    has_rescued: bool = False
    has_other_injections: bool = True
    """Whether QCs or single injections lack values that the prepared table does not hold."""
    missing_mostly_unchecked: bool = False
    """Whether most missing values of the repeated specimens are in all their injections."""


def _plainly(scenarios: dict[str, Params], mask: str) -> list[str]:
    """The scenarios that use this mask without options."""
    return [name for name, entry in scenarios.items() if entry["settings"] == {"mask": mask}]


@dataclass(eq=False)
class Dataset:
    """An entry under the config's `datasets`, with the defaults filled in."""

    name: str
    settings: dict[str, Any]
    facts: Facts = field(default_factory=Facts)
    contents: dict[str, str] = field(default_factory=dict)
    """The digest of each of `files`."""
    uses_conda: bool = False
    """Whether Snakemake builds the rules' environments."""

    @property
    def where(self) -> str:
        """The start of a message about this dataset's config."""
        return f"config: datasets: {self.name}"

    def pick(self, *keys: str) -> Params:
        """Those of these settings that are set."""
        return {key: self.settings[key] for key in keys if self.settings.get(key) is not None}

    @property
    def tables(self) -> dict[str, str]:
        """The table and its sheets."""
        if not isinstance(self.settings.get("table"), list):
            return self.pick("table", "samples", "features")
        found = self.pick("samples", "features")
        for number, entry in enumerate(self.settings["table"], 1):
            own = entry if isinstance(entry, dict) else {"table": entry}
            keys = ("table", "path", "file", "samples", "features")
            found |= {f"{key} {number}": own[key] for key in keys if own.get(key)}
        return found

    @property
    def files(self) -> dict[str, str]:
        """Every file of the user's that this dataset reads."""
        own = (self.method_files(method) for method in self.methods)
        return self.tables | self.network_files | {k: v for one in own for k, v in one.items()}

    @property
    def network_files(self) -> dict[str, str]:
        """The user's own compounds and reactions."""
        network = self.settings["network"]
        return {key: network[key] for key in ("compounds", "edges") if key in network}

    @cached_property
    def methods(self) -> dict[str, str]:
        """What each method to compare `use`s, with the one that the user insists on."""
        given = self.settings["methods"]
        wanted = {*given, self.settings["recommend"]["method"]} - {"auto"}
        uses = {name: given.get(name, {}).get("use", name) for name in sorted(wanted)}
        for name, use in uses.items():
            if not re.fullmatch(r"\w{1,60}", name) or (name in METHODS and use != name):
                raise ConfigError(
                    f"{self.where}: methods: {name!r} cannot name this method. Choose a new name "
                    f"of letters, digits and '_', as in mine: {{use: {use}}}."
                )
            try:
                find_method(use)
            except ConfigError as error:
                raise ConfigError(f"{self.where}: {error}") from None
        return {name: name for name in METHODS if name in uses} | uses

    def entry(self, method: str) -> Method:
        """What the registry knows of a method."""
        return find_method(self.methods[method])

    def environment(self, method: str) -> str | None:
        """The file of a method's own conda environment, if one is built."""
        return self.settings["methods"].get(method, {}).get("conda") if self.uses_conda else None

    def method_files(self, method: str) -> dict[str, str]:
        """The user's code and environment for a method."""
        use = self.methods[method]
        files = {"use": use if is_file(use) else None, "conda": self.environment(method)}
        return {f"methods: {method}: {key}": file for key, file in files.items() if file}

    @property
    def likely_method(self) -> str | None:
        """The method that will impute the table, unless repeated injections speak against it."""
        named = self.settings["recommend"]["method"]
        if named != "auto":
            return named
        return DEFAULT_METHOD if DEFAULT_METHOD in self.methods else None

    @property
    def network_readers(self) -> list[str]:
        """The methods that read the correlation edges, which are too costly to build for none."""
        return [name for name, use in self.methods.items() if use == "net_svr"]

    @property
    def metrics(self) -> list[str]:
        """The metrics to compute, in the registry's order."""
        wanted = {*self.settings.get("metrics", METRICS), *ALWAYS}
        for name in sorted(wanted - set(METRICS)):
            raise ConfigError(f"{self.where}: {unknown('metric', name, METRICS)}")
        return [name for name in METRICS if name in wanted]

    def candidates(self, method: str) -> list[Params]:
        """A method's sets of options; more than one are tuned."""
        given = self.settings["methods"].get(method, {})
        options = {key: value for key, value in given.items() if key not in ("use", "conda")}
        return candidates(options, f"{self.where}: {method}")

    @cached_property
    def _scenarios_and_evidence(self) -> tuple[dict[str, Params], list[str]]:
        scenarios = expand_scenarios(self.settings["scenarios"], f"{self.where}: scenarios")
        wanted = self.settings["recommend"]["evidence"]
        if wanted != "auto":
            evidence = [
                name for name, entry in scenarios.items() if wanted in (name, entry["family"])
            ]
            if not evidence:
                choices = ["auto", *self.settings["scenarios"]]
                raise ConfigError(
                    f"{self.where}: recommend: {unknown('evidence', wanted, choices)}"
                )
            return scenarios, evidence
        mask = "replicate" if self.facts.has_replicates else "fitted"
        missing = self.facts.has_missing
        for needed, wanted in {
            mask: missing,
            "lod": missing and (mask == "fitted" or self.facts.missing_mostly_unchecked),
            "rescued": self.facts.has_rescued,
        }.items():
            if wanted and not _plainly(scenarios, needed):
                name = needed
                while name in scenarios or name in self.settings["scenarios"]:
                    name += "_auto"
                scenarios[name] = {"family": name, "varied": {}, "settings": {"mask": needed}}
        evidence = _plainly(scenarios, mask)
        if not scenarios:
            raise ConfigError(
                f"{self.where}: the table has no missing values to imitate. Add `scenarios`."
            )
        return scenarios, evidence or list(scenarios)

    @cached_property
    def scenarios(self) -> dict[str, Params]:
        """The config's scenarios, and the one that the recommendation needs."""
        return dict(sorted(self._scenarios_and_evidence[0].items()))

    @property
    def evidence(self) -> list[str]:
        """The scenarios that the methods are ranked on."""
        return self._scenarios_and_evidence[1]

    @property
    def censored_evidence(self) -> list[str]:
        """The scenarios that stand for a detection limit, where the evidence leaves one open."""
        indirect = self.evidence == _plainly(self.scenarios, "fitted")
        indirect |= self.facts.missing_mostly_unchecked
        automatic = self.settings["recommend"]["evidence"] == "auto"
        return _plainly(self.scenarios, "lod") if indirect and automatic else []

    def blocks(self, scenario: str) -> list[list[int]]:
        """The replicates of each of a scenario's jobs. The injection sets make one job."""
        if self.scenarios[scenario]["settings"]["mask"] == "replicate":
            return [[0, 1, 2]]
        if self.scenarios[scenario]["settings"] == {"mask": "rescued"}:
            return [[0]]
        own = self.settings["scenarios"].get(self.scenarios[scenario]["family"], {})
        count = own.get("replicates", self.settings["replicates"])
        size = self.settings["block_size"]
        return [list(range(start, min(start + size, count))) for start in range(0, count, size)]

    @property
    def metabolic_source(self) -> Params:
        """What the metabolic network is made from. Datasets with the same source share it."""
        network = self.settings["network"]
        if "compounds" in network:
            return {
                "source": "tables",
                "compounds": network["compounds"],
                "edges": network["edges"],
            }
        return {
            "source": network["source"],
            **({"url": network["kegg_url"]} if network["source"] == "kegg" else {}),
        }

    @property
    def metabolic_name(self) -> str:
        """The folder for that source."""
        source = self.metabolic_source
        digest = hashlib.sha256(json.dumps(source, sort_keys=True).encode()).hexdigest()[:8]
        return re.sub(r"^mummichog-.*", "mummichog", f"{source['source']}-{digest}")

    @property
    def ranks_on_some_features(self) -> bool:
        """Whether the table is wider than `ranking_features`."""
        return self.facts.features > (self.settings["ranking_features"] or math.inf)
