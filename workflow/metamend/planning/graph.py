"""Follow the graph that the rules state, to give each job its inputs, settings and resources."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from metamend.errors import ConfigError
from metamend.planning import resources
from metamend.planning.dataset import Dataset
from metamend.planning.jobs import JOBS, Job
from metamend.planning.jobs.results import Index
from metamend.planning.plan import Plan
from metamend.planning.resources import Request
from metamend.planning.settings_files import SettingsFile
from metamend.written import DONE


class Graph:
    """The jobs of a run. Each answer is worked out once, and so holds while files change."""

    def __init__(self, plan: Plan, results: Callable[[], Path], cores: int | None) -> None:
        """
        Args:
            plan: The datasets.
            results: Returns the folder results/, which a module's prefix may have moved.
            cores: The cores of the whole run, if they are limited.
        """
        self.plan = plan
        self.results = results
        self.cores = cores
        self.reads: dict[str, list[str]] = {}
        """For each rule, the earlier rules whose outputs it takes. The rules fill this in."""
        self.texts: dict[str, str] = {}
        """The text of each settings file that was asked for, by its folder."""
        self.jobs = cache(self._jobs)
        self.settings_file = cache(self._settings_file)
        self.settings_path = cache(self._settings_path)
        self.request = cache(self._request)

    def _jobs(self, rule: str, dataset: Dataset) -> list[Job]:
        return JOBS[rule].all_of(dataset)

    def job(self, rule: str, wildcards: Mapping[str, str]) -> Job:
        """Find the job of a rule that has these wildcards."""
        datasets = dict(sorted(self.plan.datasets.items()))
        if rule == Index.rule():
            return Index(next(iter(datasets.values())), tuple(datasets.values()))
        for name, dataset in datasets.items():
            if wildcards.get("dataset", name) == name:
                for job in self.jobs(rule, dataset):
                    if job.wildcards == wildcards:
                        return job
        broken = self.plan.broken.get(wildcards.get("dataset", ""))
        raise ConfigError(broken or f"The config asks for no job {rule} with {dict(wildcards)}.")

    def read_by(self, job: Job, *rules: str) -> list[Job]:
        """List the jobs of these earlier rules that a job reads; by default, of all."""
        datasets = job.datasets if isinstance(job, Index) else [job.dataset]
        return [
            earlier
            for rule in rules or self.reads[job.rule()]
            for dataset in datasets
            for earlier in self.jobs(rule, dataset)
            if job.reads(earlier)
        ]

    def _settings_file(self, job: Job) -> SettingsFile:
        return SettingsFile.of(job, map(self.settings_file, self.read_by(job)))

    def _settings_path(self, job: Job) -> str:
        file = self.settings_file(job)
        self.texts[file.folder] = file.text
        return f"results/{file.folder}/{file.name(self.results())}.json"

    def done_path(self, job: Job) -> str:
        """Return the file that says that a job has run under its present settings."""
        return f"results/{self.settings_file(job).folder}/{DONE}"

    def _request(self, job: Job) -> Request:
        alike = [job]
        if self.plan.options.job_arrays and job.rule() in JOBS:
            # A SLURM job array gives all its jobs the request of the first.
            datasets = self.plan.datasets.values()
            alike = [other for dataset in datasets for other in self.jobs(job.rule(), dataset)]
        return resources.largest(
            resources.in_turn(each.needs(), each.dataset.settings["threads"], self.cores)
            for each in alike
        )
