"""One dataset's files, methods and settings, as its config alone gives them."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from metamend.errors import ConfigError, unknown
from metamend.imputers import DEFAULT_METHOD, METHODS, Method, Use, find_method, is_file
from metamend.metrics import ALWAYS, METRICS
from metamend.paths import names_an_assay
from metamend.planning.grids import candidates

if TYPE_CHECKING:
    from metamend.imputers.own.dependencies import Dependencies

Params = dict[str, Any]

READING = (
    *("format", "orientation", "rt_unit", "mass", "scale", "encoding", "delimiter", "decimal"),
    *("worksheet", "annotations", "sample_columns", "gap_values", "prefilled", "columns"),
    *("feature_columns", "values", "zeros", "rescued", "data", "sample_names", "feature_names"),
    *("exclude", "internal_standards", "truth", "failed_injections"),
)


def _first_file(table: Any) -> Any:
    entry = table[0] if isinstance(table, list) else table
    return entry.get("table") if isinstance(entry, dict) else entry


def _code_of(use: Use) -> "Dependencies":
    from metamend.imputers.own.dependencies import Dependencies, dependencies_of

    return dependencies_of(use) if isinstance(use, str) else Dependencies()


@dataclass(eq=False)
class Configured:
    """An entry under the config's `datasets`, with the defaults filled in."""

    name: str
    settings: dict[str, Any]
    contents: dict[str, str] = field(default_factory=dict, kw_only=True)
    """The digest of each of `files`."""

    @property
    def where(self) -> str:
        """The start of a message about this dataset's config."""
        return f"config: datasets: {self.name}"

    def pick(self, *keys: str) -> Params:
        """Return those of these settings that are set."""
        return {key: self.settings[key] for key in keys if self.settings.get(key) is not None}

    @property
    def tables(self) -> dict[str, str]:
        """The table and its sheets."""
        found = self.pick("samples", "features")
        table = self.settings.get("table")
        for key, given in self.pick("table", "truth").items():
            if key == "truth" and names_an_assay(given, _first_file(table)):
                continue
            if isinstance(given, str):
                found[key] = given
                continue
            for number, entry in enumerate(given if isinstance(given, list) else [given], 1):
                own = entry if isinstance(entry, dict) else {"table": entry}
                names = ["table", "samples", "features"]
                if not names_an_assay(own.get("truth"), own.get("table")):
                    names.append("truth")
                prefix = "truth: " if key == "truth" else ""
                found |= {f"{prefix}{n} {number}": own[n] for n in names if own.get(n)}
        return found

    @property
    def files(self) -> dict[str, str]:
        """Every file of the user's that this dataset reads."""
        return self.tables | self.network_files | self.code_files

    def checksums(self, files: dict[str, str]) -> dict[str, str]:
        """Return the SHA-256 of some of `files`, by path. Those of upstream rules have none."""
        return {file: self.contents[key] for key, file in files.items() if key in self.contents}

    @property
    def network_files(self) -> dict[str, str]:
        """The user's own compounds and reactions."""
        network = self.settings["network"]
        return {key: network[key] for key in ("compounds", "edges") if key in network}

    @cached_property
    def methods(self) -> dict[str, Use]:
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
        """Return what the registry knows of a method."""
        return find_method(self.methods[method])

    def environment(self, method: str) -> str | None:
        """Return the file of a method's own conda environment, if it names one."""
        return self.settings["methods"].get(method, {}).get("conda")

    @cached_property
    def code_of(self) -> Callable[..., "Dependencies"]:
        """The files and packages behind a `use`, which are looked for once."""
        return cache(_code_of)

    def packages(self, *uses: Use) -> dict[str, str]:
        """Return the versions of the packages behind those `uses` that are the user's code."""
        own = [use for use in uses if isinstance(use, str) and use not in METHODS]
        return {name: v for use in own for name, v in self.code_of(use).versions.items()}

    def _files_behind(self, place: str, use: Use) -> dict[str, str]:
        """Return the file that the config names at `place`, and those that it loads."""
        if not isinstance(use, str) or use in METHODS:
            return {}
        files = {f"{place}: use": use} if is_file(use) else {}
        for file in sorted(self.code_of(use).files - {Path(use)}):
            files[f"{place}: {file}"] = str(file)
        return files

    def method_files(self, *methods: str) -> dict[str, str]:
        """Return the user's code and environments for these methods."""
        found: dict[str, str] = {}
        for method in methods:
            found |= self._files_behind(f"methods: {method}", self.methods[method])
            if environment := self.environment(method):
                found[f"methods: {method}: conda"] = environment
        return found

    @property
    def code_files(self) -> dict[str, str]:
        """All the user's code."""
        found = self.metric_files | self.method_files(*self.methods)
        for name, given in self.settings["scenarios"].items():
            found |= self._files_behind(f"scenarios: {name}", given.get("use"))
        return found

    @property
    def metric_files(self) -> dict[str, str]:
        """The code of the user's metrics."""
        found: dict[str, str] = {}
        for name, given in self.own_metrics.items():
            found |= self._files_behind(f"metrics: {name}", given["use"])
        return found

    @property
    def likely_method(self) -> str | None:
        """The method that will impute the table, unless repeated injections speak against it."""
        named = self.settings["recommend"]["method"]
        if named != "auto":
            return named
        return DEFAULT_METHOD if DEFAULT_METHOD in self.methods else None

    @property
    def metrics(self) -> list[str]:
        """The metrics to compute, in the registry's order."""
        wanted = {*self.settings.get("metrics", METRICS), *ALWAYS} - set(self.own_metrics)
        for name in sorted(wanted - set(METRICS)):
            raise ConfigError(f"{self.where}: {unknown('metric', name, METRICS)}")
        return [name for name in METRICS if name in wanted]

    @property
    def own_metrics(self) -> dict[str, Params]:
        """The user's metrics, each with its `use` and its options."""
        given = self.settings.get("metrics")
        own = {n: v for n, v in given.items() if v} if isinstance(given, dict) else {}
        for name, entry in own.items():
            if name in METRICS or "use" not in entry or not re.fullmatch(r"\w{1,60}", name):
                raise ConfigError(
                    f"{self.where}: metrics: {name!r} cannot take these settings. Give a metric of "
                    "your own a new name, as in mine: {use: metrics/mine.py}."
                )
        return own

    def candidates(self, method: str) -> list[Params]:
        """List a method's sets of options. If there are several, they are tuned."""
        given = self.settings["methods"].get(method, {})
        options = {key: value for key, value in given.items() if key not in ("use", "conda")}
        return candidates(options, f"{self.where}: {method}")

    @property
    def source(self) -> Params:
        """The arguments of `read_table`, or a simulator and its seed."""
        if "simulate" in self.settings:
            return self.pick("simulate", "seed")
        return self.pick("table", "samples", "features", *READING)

    @property
    def delivering(self) -> Params:
        """What it takes to impute the delivered table. A file that is written back has QCs too."""
        return {"transform": self.settings["transform"], "written_back": "table" in self.settings}

    @property
    def compared(self) -> Params:
        """The fields of `Question` that say what is compared with what."""
        reference = self.settings.get("reference")
        if reference is None and self.settings.get("design") is None:
            reference = self.settings["testing"].get("contrast", [None])[0]
        return self.pick("design", "contrasts") | {"reference": reference}

    @property
    def question(self) -> Params:
        """All the fields of `Question`."""
        asked = self.compared | self.pick("min_fold_change", "correct", "seed")
        return asked | {"drop_flagged": self.settings["quality"]["drop"]}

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
