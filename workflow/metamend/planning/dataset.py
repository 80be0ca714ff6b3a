"""One dataset's jobs, and the settings that each of them depends on."""

import hashlib
import json
import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from metamend.errors import ConfigError, unknown
from metamend.imputers import METHODS
from metamend.masks import MASKS
from metamend.metrics import ALWAYS, METRICS
from metamend.planning import jobs
from metamend.planning.fingerprint import fingerprint
from metamend.planning.grids import candidates, expand_scenarios
from metamend.planning.jobs import Params

READING = (
    *("format", "orientation", "rt_unit", "mass", "scale", "encoding", "delimiter", "decimal"),
    *("worksheet", "annotations", "sample_columns", "gap_values", "prefilled", "columns"),
    *("feature_columns", "values", "zeros", "rescued", "data", "sample_names", "feature_names"),
)
PREPARING = ("transform", "max_missing", "filter_by", "technical_replicates")


@dataclass(frozen=True)
class Facts:
    """What planning must know of the table. The defaults stand in for one not yet made."""

    samples: int = 500
    features: int = 7000
    cells_read: int = 20_000_000
    has_replicates: bool = False
    has_gaps: bool = True
    has_rescued: bool = False
    gaps_mostly_unchecked: bool = False
    """Whether most gaps of the repeated specimens are in all their injections."""


def _plainly(scenarios: dict[str, Params], mask: str) -> list[str]:
    """The scenarios that use this mask without options."""
    return [name for name, entry in scenarios.items() if entry["settings"] == {"mask": mask}]


@dataclass
class Dataset:
    """The `*_params` methods return a job's own settings and nothing else."""

    name: str
    settings: dict[str, Any]
    facts: Facts = field(default_factory=Facts)
    contents: dict[str, str] = field(default_factory=dict)
    """The digest of each of `files`."""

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
        return {**self.tables, **self.network_files}

    @property
    def network_files(self) -> dict[str, str]:
        """The user's own compounds and reactions."""
        network = self.settings["network"]
        return {key: network[key] for key in ("compounds", "edges") if key in network}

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
        gaps = self.facts.has_gaps
        for needed, wanted in {
            mask: gaps,
            "lod": gaps and (mask == "fitted" or self.facts.gaps_mostly_unchecked),
            "rescued": self.facts.has_rescued,
        }.items():
            if wanted and not _plainly(scenarios, needed):
                name = needed
                while name in scenarios or name in self.settings["scenarios"]:
                    name += "_auto"
                scenarios[name] = {"family": name, "varied": {}, "settings": {"mask": needed}}
        evidence = _plainly(scenarios, mask)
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

    @property
    def censored_evidence(self) -> list[str]:
        """The scenarios that stand for a detection limit, where the evidence leaves one open."""
        indirect = self.evidence == _plainly(self.scenarios, "fitted")
        indirect |= self.facts.gaps_mostly_unchecked
        automatic = self.settings["recommend"]["evidence"] == "auto"
        return _plainly(self.scenarios, "lod") if indirect and automatic else []

    def blocks(self, scenario: str) -> list[list[int]]:
        """The replicates of each of a scenario's jobs. The injection sets make one job."""
        if self.scenarios[scenario]["settings"]["mask"] == "replicate":
            return [[0, 1, 2]]
        if self.scenarios[scenario]["settings"] == {"mask": "rescued"}:
            return [[0]]
        own = self.settings["scenarios"].get(self.scenarios[scenario]["family"], {})
        count, size = (
            own.get("replicates", self.settings["replicates"]),
            self.settings["block_size"],
        )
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

    def _contents(self, files: dict[str, str]) -> dict[str, str]:
        return {key: self.contents[key] for key in files if key in self.contents}

    def _method_code(self, method: str, *modules: str) -> str:
        entry = METHODS[method]
        return fingerprint(*modules, entry.location, entry=entry.behaviour)

    def read_params(self) -> Params:
        if "simulate" in self.settings:
            code = fingerprint("stages.read", "simulators.*")
            return jobs.ReadJob(code=code, **self.pick("simulate", "seed")).params()
        files: Params = {
            "files": self.tables,
            "table": self.settings["table"],
            "contents": self._contents(self.tables),
            "reading": self.pick(*READING),
        }
        return jobs.ReadJob(code=fingerprint("stages.read", "readers.*"), **files).params()

    def prepare_params(self) -> Params:
        return jobs.PrepareJob(
            code=fingerprint("stages.prepare"), options=self.pick(*PREPARING)
        ).params()

    def metabolic_params(self) -> Params:
        code, contents = fingerprint("stages.network"), self._contents(self.network_files)
        return jobs.MetabolicJob(code=code, contents=contents, **self.metabolic_source).params()

    def mass_edges_params(self) -> Params:
        keys = ("adducts", "ppm", "rt_window", "isotopes", "max_partners")
        network = {key: self.settings["network"].get(key) for key in keys}
        return jobs.MassEdgesJob(
            code=fingerprint("stages.network"), **network, **self.pick("ion_mode")
        ).params()

    def network_params(self) -> Params:
        return jobs.NetworkJob(code=fingerprint("stages.network"), **self.pick("seed")).params()

    @property
    def has_whole_network(self) -> bool:
        """The correlation edges are costly, and only net_svr's users need to see them."""
        return "net_svr" in self.methods

    @property
    def ranks_on_some_features(self) -> bool:
        """Whether the table is wider than `ranking_features`."""
        return self.facts.features > (self.settings["ranking_features"] or math.inf)

    def _masking(self, settings: Params) -> Params:
        """A scenario's settings, on a subset of the samples and features if the study is large."""
        most = self.settings["ranking_samples"]
        if self.facts.samples > most and not {"samples", "simulate"} & set(settings):
            settings = {**settings, "samples": most, "at_most": True}
        if self.ranks_on_some_features:
            settings = {"features": self.settings["ranking_features"], **settings}
        return settings

    def _masking_code(self, settings: Params) -> tuple[str, ...]:
        return (MASKS[settings["mask"]], *(["simulators.*"] if "simulate" in settings else []))

    def mask_params(self, scenario: str, block: int) -> Params:
        settings = self.scenarios[scenario]["settings"]
        return jobs.MaskJob(
            code=fingerprint("stages.mask", *self._masking_code(settings)),
            scenario=self._masking(settings),
            label=scenario,
            replicates=self.blocks(scenario)[block],
            **self.pick("seed"),
        ).params()

    def impute_params(self, method: str) -> Params:
        return jobs.ImputeJob(
            code=self._method_code(method, "stages.impute"),
            method=method,
            candidates=self.candidates(method),
            **self.pick("seed", "time_budget"),
        ).params()

    def tune_params(self, scenario: str, method: str) -> Params:
        settings = self.scenarios[scenario]["settings"]
        # The injection sets are the reported masks, and there are no others of their kind.
        settings = {"mask": "fitted"} if settings["mask"] == "replicate" else settings
        return jobs.TuneJob(
            code=self._method_code(method, "stages.tune", *self._masking_code(settings)),
            method=method,
            candidates=self.candidates(method),
            scenario=self._masking(settings),
            label=scenario,
            **self.settings["tuning"],
            **self.pick("seed", "time_budget"),
        ).params()

    def score_params(self, scenario: str) -> Params:
        return jobs.ScoreJob(
            code=fingerprint("stages.score", "metrics.*"),
            scenario=scenario,
            methods=self.methods,
            metrics=self.metrics,
            **self.pick("testing", "seed"),
        ).params()

    def recommend_params(self) -> Params:
        return jobs.RecommendJob(
            code=fingerprint("stages.recommend", entry=repr([METHODS[m] for m in self.methods])),
            methods=self.methods,
            scenarios=self.scenarios,
            evidence=self.evidence,
            censored_evidence=self.censored_evidence,
            override=self.settings["recommend"]["method"],
            automatic=self.settings["recommend"]["evidence"] == "auto",
            **self.pick("seed"),
        ).params()

    def deliver_params(self) -> Params:
        return jobs.DeliverJob(
            code=fingerprint("stages.deliver"), methods=self.methods, **self.pick("testing")
        ).params()

    def multiple_params(self) -> Params:
        settings = self.pick("multiple_imputation", "seed", "testing")
        return jobs.MultipleJob(
            code=self._method_code("mend", "stages.multiple"), **settings
        ).params()

    def filled_params(self) -> Params:
        return jobs.FilledJob(
            code=fingerprint(
                "stages.filled", "readers.*", *(METHODS[m].location for m in self.methods)
            ),
            files=self.tables,
            table=self.settings["table"],
            reading=self.pick(*READING),
            averaged=self.settings["technical_replicates"] == "average",
            **self.pick("transform", "ion_mode", "seed"),
        ).params()

    def correct_params(self) -> Params:
        return jobs.CorrectJob(
            code=fingerprint("stages.correct", "correction.*"),
            design=self.settings.get("design"),
            thresholds={k: v for k, v in self.settings["quality"].items() if k != "drop"},
            **self.pick("correct", "seed"),
        ).params()

    def corrected_params(self) -> Params:
        return jobs.CorrectedJob(
            code=fingerprint("stages.correct"), drop_flagged=self.settings["quality"]["drop"]
        ).params()

    def evidence_params(self) -> Params:
        return jobs.EvidenceJob(
            code=self._method_code("mend", "stages.evidence"), **self.pick("seed", "time_budget")
        ).params()

    def findings_params(self) -> Params:
        reference = self.settings.get("reference")
        if reference is None and "design" not in self.pick("design"):
            reference = self.settings["testing"].get("contrast", [None])[0]
        question = self.pick("design", "contrasts", "min_fold_change", "correct", "seed")
        question |= {"reference": reference, "drop_flagged": self.settings["quality"]["drop"]}
        code = fingerprint("stages.findings", "correction.*")
        return jobs.FindingsJob(code=code, question=question).params()

    def report_params(self) -> Params:
        return jobs.ReportJob(
            code=fingerprint(
                "stages.report", "report.*", entry=repr([METHODS[m] for m in self.methods])
            ),
            name=self.name,
            config={key: value for key, value in self.settings.items() if key != "threads"},
            scenarios=self.scenarios,
        ).params()
