"""Each job's own settings. Snakemake is given them as plain data, and the job makes its record."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Self

Params = dict[str, Any]


def plain(value: Any) -> Any:
    """Key-sorted plain data, which Snakemake compares reliably between runs."""
    return json.loads(json.dumps(json.loads(json.dumps(value, default=str)), sort_keys=True))


@dataclass(frozen=True, kw_only=True)
class Job:
    """What every job has."""

    code: str = ""
    """A digest of the code behind the job. A change reruns it."""

    @classmethod
    def of(cls, job: "Self | Params") -> Self:
        """The record, also from the plain data."""
        return cls(**job) if isinstance(job, dict) else job

    def params(self) -> Params:
        """Key-sorted plain data: Snakemake would not notice a change inside a dataclass."""
        return plain(asdict(self))


@dataclass(frozen=True, kw_only=True)
class ReadJob(Job):
    """Read `files`, or else run the simulator."""

    files: dict[str, str] = field(default_factory=dict)
    contents: dict[str, str] = field(default_factory=dict)
    """Each file's SHA-256, which decides whether it is read again."""
    reading: Params = field(default_factory=dict)
    table: Any = None
    """The config's `table`: a path, or a list of entries."""
    simulate: Params | None = None
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class PrepareJob(Job):
    options: Params


@dataclass(frozen=True, kw_only=True)
class MetabolicJob(Job):
    source: str
    url: str = ""
    compounds: str = ""
    edges: str = ""
    contents: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class MassEdgesJob(Job):
    ion_mode: str
    adducts: list[str] | None
    ppm: float | None
    rt_window: float | None
    isotopes: bool
    max_partners: int


@dataclass(frozen=True, kw_only=True)
class NetworkJob(Job):
    seed: int


@dataclass(frozen=True, kw_only=True)
class MaskJob(Job):
    scenario: Params
    label: str
    replicates: list[int]
    seed: int


@dataclass(frozen=True, kw_only=True)
class ImputeJob(Job):
    method: str
    candidates: list[Params]
    seed: int
    time_budget: float


@dataclass(frozen=True, kw_only=True)
class TuneJob(ImputeJob):
    scenario: Params
    label: str
    replicates: int
    metric: str


@dataclass(frozen=True, kw_only=True)
class ScoreJob(Job):
    scenario: str
    methods: list[str]
    metrics: list[str]
    testing: Params
    seed: int


@dataclass(frozen=True, kw_only=True)
class RecommendJob(Job):
    methods: list[str]
    scenarios: dict[str, Params]
    evidence: list[str]
    censored_evidence: list[str] = field(default_factory=list)
    override: str
    automatic: bool = False
    """Whether the config leaves the choice of evidence to us."""
    seed: int


@dataclass(frozen=True, kw_only=True)
class DeliverJob(Job):
    methods: list[str]
    testing: Params


@dataclass(frozen=True, kw_only=True)
class FilledJob(Job):
    files: dict[str, str]
    table: Any
    reading: Params
    averaged: bool
    transform: str
    ion_mode: str
    seed: int


@dataclass(frozen=True, kw_only=True)
class MultipleJob(Job):
    multiple_imputation: int
    testing: Params
    seed: int


@dataclass(frozen=True, kw_only=True)
class EvidenceJob(Job):
    seed: int
    time_budget: float


@dataclass(frozen=True, kw_only=True)
class CorrectJob(Job):
    correct: str | list[str]
    design: str | None
    thresholds: dict[str, float]
    seed: int


@dataclass(frozen=True, kw_only=True)
class FindingsJob(Job):
    question: Params
    """The fields of findings.study.Question."""


@dataclass(frozen=True, kw_only=True)
class CorrectedJob(Job):
    drop_flagged: bool


@dataclass(frozen=True, kw_only=True)
class ReportJob(Job):
    name: str
    config: Params
    scenarios: dict[str, Params]
