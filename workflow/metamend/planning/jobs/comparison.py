"""The jobs that compare the methods. `metamend.benchmark` goes by their settings too."""

from dataclasses import asdict, dataclass
from typing import Self

from metamend.masks import MASKS, REAL_MASKS, Block
from metamend.planning import resources
from metamend.planning.configured import Params
from metamend.planning.dataset import Dataset
from metamend.planning.jobs.base import Job
from metamend.planning.resources import Request

TABLES_PER_BATCH = 20
"""Blocks of masked tables share a job up to this many tables, which holds the default scenarios."""
_EDGE_RULES = ("adducts", "ppm", "rt_window", "isotopes", "max_partners")


class Prepare(Job):
    """Read or simulate the study, then filter and transform it."""

    def settings(self) -> Params:
        dataset = self.dataset
        return {
            "source": dataset.source,
            "ion_mode": dataset.settings["ion_mode"],
            "filter_by": dataset.settings["filter_by"],
            "preparing": dataset.pick("transform", "max_missing", "technical_replicates"),
        }

    def files(self) -> dict[str, str]:
        return self.dataset.checksums(self.dataset.tables)

    def loads(self) -> list[str]:
        return ["readers.*", "simulators.*"] if "simulate" in self.dataset.source else ["readers.*"]

    def needs(self) -> list[Request]:
        return [resources.for_reading(self.dataset)]


class Metabolic(Job):
    """Extract a metabolic network. The datasets that have the same source share one job."""

    one_per_dataset = False

    @property
    def wildcards(self) -> dict[str, str]:
        return {"source": self.dataset.metabolic_name}

    @property
    def owner(self) -> str:
        return "_network"

    def settings(self) -> Params:
        return self.dataset.metabolic_source

    def files(self) -> dict[str, str]:
        return self.dataset.checksums(self.dataset.network_files)

    def needs(self) -> list[Request]:
        return [resources.for_download(self.dataset)]


class Network(Job):
    """Find the ion families, and the edges that the masses give."""

    def settings(self) -> Params:
        return {name: self.dataset.settings["network"].get(name) for name in _EDGE_RULES}

    def needs(self) -> list[Request]:
        return [resources.for_correcting(self.dataset)]


class Mask(Job):
    """Make the masked tables of every scenario."""

    def settings(self) -> Params:
        dataset = self.dataset
        return {
            "seed": dataset.settings["seed"],
            "masking": {name: dataset.masking(name) for name in dataset.scenarios},
            "blocks": [asdict(block) for block in dataset.blocks],
        }

    def files(self) -> dict[str, str]:
        return self.dataset.checksums(self.dataset.mask_files(*self.dataset.scenarios))

    def loads(self) -> list[str]:
        maskings = map(self.dataset.masking, self.dataset.scenarios)
        return [module for masking in maskings for module in _modules_of_mask(masking)]

    def versions(self) -> Params:
        dataset = self.dataset
        return dataset.packages(*(dataset.masking(name).get("use") for name in dataset.scenarios))

    def needs(self) -> list[Request]:
        return [resources.for_masking(self.dataset, block) for block in self.dataset.blocks]


@dataclass(frozen=True)
class _MethodJob(Job):
    """A job that runs one method."""

    method: str
    one_per_dataset = False

    def settings(self) -> Params:
        return self.dataset.pick("seed", "time_budget") | {
            "method": self.method,
            "use": self.dataset.methods[self.method],
            "candidates": self.dataset.candidates(self.method),
        }

    def files(self) -> dict[str, str]:
        return self.dataset.checksums(self.dataset.method_files(self.method))

    def loads(self) -> list[str]:
        entry = self.dataset.entry(self.method)
        last_step = [f"imputers.{entry.group_step}"] if entry.group_step else []
        return [entry.location, *last_step]

    def versions(self) -> Params:
        packages = self.dataset.packages(self.dataset.methods[self.method])
        return {"registry": self.dataset.entry(self.method).behaviour, "packages": packages}


@dataclass(frozen=True)
class Tune(_MethodJob):
    """Choose among a method's listed options for one scenario."""

    scenario: str

    @classmethod
    def all_of(cls, dataset: Dataset) -> list[Self]:
        tuned = [method for method in dataset.methods if len(dataset.candidates(method)) > 1]
        return [cls(dataset, method, name) for name in dataset.scenarios for method in tuned]

    @property
    def wildcards(self) -> dict[str, str]:
        return {"dataset": self.dataset.name, "method": self.method, "scenario": self.scenario}

    @property
    def masking(self) -> Params:
        """The masks to tune on. Real missing values are the reported test, so they never are."""
        masking = self.dataset.masking(self.scenario)
        if masking["mask"] in REAL_MASKS:
            return self.dataset.on_a_subset({"mask": "fitted"})
        return masking

    def settings(self) -> Params:
        own = {"scenario": self.scenario, "masking": self.masking}
        return super().settings() | self.dataset.pick("tuning") | own

    def files(self) -> dict[str, str]:
        return super().files() | self.dataset.checksums(self.dataset.mask_files(self.scenario))

    def loads(self) -> list[str]:
        return [*super().loads(), *_modules_of_mask(self.masking)]

    def versions(self) -> Params:
        return super().versions() | {"mask": self.dataset.packages(self.masking.get("use"))}

    def needs(self) -> list[Request]:
        dataset = self.dataset
        tables = len(dataset.candidates(self.method)) * dataset.settings["tuning"]["replicates"]
        return [resources.for_masked_tables(dataset, self.method, self.scenario, tables)]


@dataclass(frozen=True)
class Impute(_MethodJob):
    """Run a method on one batch of tables."""

    batch: int
    blocks: tuple[Block, ...] = ()
    real: bool = False
    """Whether the batch has the comparison's table, with its real missing values."""
    delivered: bool = False
    """Whether it has the delivered table, so that an edit of another method does not refit that."""

    @classmethod
    def all_of(cls, dataset: Dataset) -> list[Self]:
        batches = _batches(dataset.blocks)
        jobs = []
        for method in dataset.methods:
            delivers = method == dataset.likely_method
            # On a large study that table takes about as long as all the others.
            apart = delivers and resources.is_large(dataset)
            jobs.append(cls(dataset, method, 0, batches[0], True, delivers and not apart))
            jobs += [cls(dataset, method, n, blocks) for n, blocks in enumerate(batches[1:], 1)]
            if apart:
                jobs.append(cls(dataset, method, len(batches), delivered=True))
        return jobs

    @property
    def wildcards(self) -> dict[str, str]:
        return {"dataset": self.dataset.name, "method": self.method, "batch": str(self.batch)}

    @property
    def real_options_from(self) -> str | None:
        """The scenario whose tuned options impute the real missing values."""
        return self.dataset.evidence[0] if self.real or self.delivered else None

    @property
    def builds_network(self) -> bool:
        """Whether it finds the correlation edges, which are too costly to find for no method."""
        return self.real and self.dataset.methods[self.method] == "net_svr"

    def reads(self, earlier: Job) -> bool:
        if not isinstance(earlier, Tune):
            return True
        scenarios = [self.real_options_from, *(block.scenario for block in self.blocks)]
        return earlier.method == self.method and earlier.scenario in scenarios

    def settings(self) -> Params:
        return super().settings() | {
            "blocks": [asdict(block) for block in self.blocks],
            "real": self.real,
            "builds_network": self.builds_network,
            "delivering": self.dataset.delivering if self.delivered else None,
            "real_options_from": self.real_options_from,
        }

    def needs(self) -> list[Request]:
        dataset = self.dataset
        needs = [
            resources.for_masked_tables(dataset, self.method, block.scenario, len(block.replicates))
            for block in self.blocks
        ]
        if self.real:
            needs.append(resources.for_real_table(dataset, self.method))
        if self.builds_network:
            needs.append(resources.for_network(dataset))
        if self.delivered:
            needs.append(resources.for_injections(dataset, self.method))
        return needs


class Score(Job):
    """Score every method on every masked table, and rank the methods."""

    def settings(self) -> Params:
        dataset = self.dataset
        return dataset.pick("seed", "testing", "recommend") | {
            "methods": dataset.methods,
            "metrics": dataset.metrics,
            "own_metrics": dataset.own_metrics,
            "scenarios": dataset.scenarios,
            "blocks": [asdict(block) for block in dataset.blocks],
            "evidence": dataset.evidence,
            "censored_evidence": dataset.censored_evidence,
        }

    def files(self) -> dict[str, str]:
        return self.dataset.checksums(self.dataset.metric_files)

    def loads(self) -> list[str]:
        return ["metrics.*"]

    def versions(self) -> Params:
        return self.dataset.packages(*(own["use"] for own in self.dataset.own_metrics.values()))

    def needs(self) -> list[Request]:
        scoring = [resources.for_scoring(self.dataset, block) for block in self.dataset.blocks]
        return [*scoring, resources.for_tables(self.dataset), resources.for_ranking(self.dataset)]


def _modules_of_mask(masking: Params) -> list[str]:
    mask = MASKS[masking["mask"]]
    return [mask, "simulators.*"] if "simulate" in masking else [mask]


def _batches(blocks: list[Block]) -> list[tuple[Block, ...]]:
    """Pack blocks into batches. Two of one scenario never share one, as `block_size` promises."""
    batches: list[tuple[Block, ...]] = []
    for block in sorted(blocks, key=lambda block: block.number):
        last = batches[-1] if batches else ()
        tables = sum(len(each.replicates) for each in (*last, block))
        if last and last[0].number == block.number and tables <= TABLES_PER_BATCH:
            batches[-1] = (*last, block)
        else:
            batches.append((block,))
    return batches
