"""One dataset's jobs, and the settings that each of them depends on."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from metamend.errors import ConfigError, unknown
from metamend.imputers import METHODS
from metamend.masks import MASKS
from metamend.metrics import ALWAYS, METRICS
from metamend.planning.fingerprint import fingerprint
from metamend.planning.grids import candidates, expand_scenarios
from metamend.planning.settings import plain

READING = (
    *("format", "orientation", "rt_unit", "mass", "scale", "encoding", "delimiter", "decimal"),
    *("worksheet", "annotations", "sample_columns", "gap_values", "prefilled", "columns"),
)
PREPARING = ("transform", "max_missing", "filter_by", "technical_replicates")
Params = dict[str, Any]


@dataclass(frozen=True)
class Facts:
    """What planning must know of the table. The defaults stand in for one not yet made."""

    samples: int = 500
    features: int = 7000
    cells_read: int = 20_000_000
    has_replicates: bool = False
    has_gaps: bool = True


def _job(code: tuple[str, ...], **settings: Any) -> Params:
    return plain({**settings, "code": fingerprint(*code)})


@dataclass
class Dataset:
    """The `*_params` methods return a job's own settings and nothing else."""

    name: str
    settings: dict[str, Any]
    facts: Facts = field(default_factory=Facts)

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
        return self.pick("table", "samples", "features")

    @property
    def files(self) -> dict[str, str]:
        """Every file of the user's that this dataset reads."""
        network = self.settings["network"]
        return {
            **self.tables,
            **{key: network[key] for key in ("compounds", "edges") if key in network},
        }

    @cached_property
    def methods(self) -> list[str]:
        """The methods to compare and the one the user insists on, in the registry's order."""
        wanted = {*self.settings["methods"], self.settings["recommend"]["method"]} - {"auto"}
        for name in sorted(wanted - set(METHODS)):
            raise ConfigError(f"{self.where}: {unknown('method', name, METHODS)}")
        return [name for name in METHODS if name in wanted]

    @property
    def metrics(self) -> list[str]:
        """The metrics to compute, in the registry's order."""
        wanted = {*self.settings.get("metrics", METRICS), *ALWAYS}
        for name in sorted(wanted - set(METRICS)):
            raise ConfigError(f"{self.where}: {unknown('metric', name, METRICS)}")
        return [name for name in METRICS if name in wanted]

    def candidates(self, method: str) -> list[Params]:
        """A method's sets of options; more than one are tuned."""
        return candidates(self.settings["methods"].get(method, {}), f"{self.where}: {method}")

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
        evidence = [
            name for name, entry in scenarios.items() if entry["settings"] == {"mask": mask}
        ]
        if not evidence and self.facts.has_gaps:
            name = mask
            while name in scenarios or name in self.settings["scenarios"]:
                name += "_auto"
            scenarios[name], evidence = (
                {"family": name, "varied": {}, "settings": {"mask": mask}},
                [name],
            )
        if not scenarios:
            raise ConfigError(f"{self.where}: the table has no gaps to imitate. Add `scenarios`.")
        return scenarios, evidence or list(scenarios)

    @property
    def scenarios(self) -> dict[str, Params]:
        """The config's scenarios, and the one that the recommendation needs."""
        return self._scenarios_and_evidence[0]

    @property
    def evidence(self) -> list[str]:
        """The scenarios that the methods are ranked on."""
        return self._scenarios_and_evidence[1]

    def blocks(self, scenario: str) -> list[list[int]]:
        """The replicates of each of a scenario's jobs. The injection sets make one job."""
        if self.scenarios[scenario]["settings"]["mask"] == "replicate":
            return [[0, 1, 2]]
        count, size = self.settings["replicates"], self.settings["block_size"]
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

    def read_params(self) -> Params:
        if "simulate" in self.settings:
            return _job(("stages.read", "simulators.*"), **self.pick("simulate", "seed"))
        return _job(("stages.read", "readers.*"), files=self.tables, reading=self.pick(*READING))

    def prepare_params(self) -> Params:
        return _job(("stages.prepare",), options=self.pick(*PREPARING))

    def mass_edges_params(self) -> Params:
        keys = ("adducts", "ppm", "rt_window", "isotopes", "max_partners")
        network = {key: self.settings["network"].get(key) for key in keys}
        return _job(("stages.network",), **network, **self.pick("ion_mode"))

    def network_params(self) -> Params:
        return _job(("stages.network",))

    def _masking_code(self, settings: Params) -> tuple[str, ...]:
        return (MASKS[settings["mask"]], *(["simulators.*"] if "simulate" in settings else []))

    def mask_params(self, scenario: str, block: int) -> Params:
        settings = self.scenarios[scenario]["settings"]
        job = {"scenario": settings, "label": scenario, "replicates": self.blocks(scenario)[block]}
        return _job(("stages.mask", *self._masking_code(settings)), **job, **self.pick("seed"))

    def impute_params(self, method: str) -> Params:
        job = {"method": method, "candidates": self.candidates(method)}
        return _job(
            ("stages.impute", METHODS[method].location), **job, **self.pick("seed", "time_budget")
        )

    def tune_params(self, scenario: str, method: str) -> Params:
        settings = self.scenarios[scenario]["settings"]
        # The injection sets are the reported masks, and there are no others of their kind.
        settings = {"mask": "fitted"} if settings["mask"] == "replicate" else settings
        code = ("stages.tune", METHODS[method].location, *self._masking_code(settings))
        job = {"method": method, "candidates": self.candidates(method), **self.settings["tuning"]}
        return _job(
            code, **job, **self.pick("seed", "time_budget"), scenario=settings, label=scenario
        )

    def score_params(self, scenario: str) -> Params:
        job = {"scenario": scenario, "methods": self.methods, "metrics": self.metrics}
        return _job(("stages.score", "metrics.*"), **job, **self.pick("testing", "seed"))

    def recommend_params(self) -> Params:
        job = {"methods": self.methods, "scenarios": self.scenarios, "evidence": self.evidence}
        override = self.settings["recommend"]["method"]
        return _job(("stages.recommend",), **job, override=override, **self.pick("seed"))

    def deliver_params(self) -> Params:
        return _job(("stages.deliver",), methods=self.methods, **self.pick("testing"))

    def multiple_params(self) -> Params:
        settings = self.pick("multiple_imputation", "seed", "testing")
        return _job(("stages.multiple",), **settings)

    def report_params(self) -> Params:
        settings = {key: value for key, value in self.settings.items() if key != "threads"}
        return _job(
            ("stages.report", "report.*"), name=self.name, config=settings, scenarios=self.scenarios
        )
