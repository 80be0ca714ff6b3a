"""What `metamend run` prints: progress by dataset and stage, failures, and the result.

Snakemake finds a logger plugin by the name of a top-level package, so this stands beside metamend.
The published plugins count jobs by rule, and know nothing of datasets. The full record of every
job still goes to .snakemake/log.
"""

import sys
import threading
import time
from dataclasses import dataclass
from logging import ERROR, WARNING, LogRecord
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from snakemake_logger_plugin_metamend.failures import failure

WORDS = {
    "download": "downloading {file}",
    "prepare": "{dataset}: reading and filtering the table",
    "network": "{dataset}: building the network",
    "mask": "{dataset}: masking observed values",
    "tune": "{dataset}: tuning {method}",
    "impute": "{dataset}: running {method}",
    "score": "{dataset}: scoring the methods",
    "analyse": "{dataset}: correcting, and testing for differential abundance",
    "multiple": "{dataset}: drawing tables",
    "deliver": "{dataset}: writing the imputed tables",
    "report": "{dataset}: writing the report",
    "index": "comparing the datasets",
}
"""The rules whose jobs are shown and counted. The others take no time."""
SUMMARY = Path("results/summary.txt")
QUIET_SECONDS = 60
"""Without a terminal, the running jobs are named after this long a silence."""
SLOW_START_SECONDS = 10
"""If no job has started, Snakemake's last message is shown once it is this old."""
MOST_NAMED = 3


@dataclass(frozen=True)
class Running:
    """A job that has been started, or handed to the scheduler."""

    words: str
    since: float


class LogHandler(LogHandlerBase):
    """Print a line when a dataset enters a stage, and show what is running."""

    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        self.total = 0
        self.started: dict[int, str] = {}
        """The rule of each job that has started."""
        self.running: dict[int, Running] = {}
        self.latest = Running("", time.monotonic())
        """What Snakemake last said that it does."""
        self.executes = False
        self.failed = False
        self.said: set[str] = set()
        self.last_said = time.monotonic()
        self.bar: Any = None

    def emit(self, record: LogRecord) -> None:
        """Turn a record into its line, if it has one."""
        facts = vars(record)
        event = facts.get("event")
        self.failed |= record.levelno >= ERROR
        if event == LogEvent.WORKFLOW_STARTED:
            self.executes = True
            threading.Thread(target=self._tick, daemon=True).start()
        elif event == LogEvent.RUN_INFO:
            self._plan(facts["stats"])
        elif event == LogEvent.JOB_INFO:
            self._start(facts)
        elif event == LogEvent.JOB_FINISHED:
            if self.running.pop(facts["job_id"], None):
                self.bar.update()
        elif event == LogEvent.JOB_ERROR:
            self.running.pop(facts["jobid"], None)
            self._say_once(failure(facts["rule_name"], facts["log"], facts.get("rule_msg") or ""))
        elif record.levelno < WARNING:
            self.latest = Running(record.getMessage(), time.monotonic())
        elif not (self.started and _repeats_a_failure(record)):
            self._say_once(record.getMessage())

    def close(self) -> None:
        """Take the bar off the terminal, and say how the run ended if no other line does."""
        if self.bar is not None:
            self.bar.close()
        if self.executes and not self.failed and not self.running:
            if self.bar is None:
                self._say_once("Everything is up to date. The reports are in results/.")
            elif "index" in self.started.values():
                self._say_once("\n" + SUMMARY.read_text(encoding="utf-8").rstrip())
        super().close()

    def _plan(self, jobs_by_rule: dict[str, int]) -> None:
        self.total = sum(count for rule, count in jobs_by_rule.items() if rule in WORDS)
        if self.bar is None:
            layout = "{bar:20} {n_fmt}/{total_fmt} {elapsed} {desc}"
            self.bar = tqdm(disable=None, leave=False, bar_format=layout, dynamic_ncols=True)
        self.bar.total = self.total

    def _start(self, facts: dict[str, Any]) -> None:
        job, rule = facts["jobid"], facts["rule_name"]
        if job in self.started:
            self._say("  It is tried again, with more memory and time.")
        self.started[job] = rule
        if rule in WORDS:
            words = WORDS[rule].format(**facts["wildcards"])
            self.running[job] = Running(words, time.monotonic())
            count = sum(each in WORDS for each in self.started.values())
            # A download adds jobs that Snakemake could not count before.
            self._say_once(words, f"[{count}/{max(count, self.total)}] ")

    def _tick(self) -> None:
        while True:
            time.sleep(1)
            now = time.monotonic()
            words = describe(list(self.running.values()), now)
            if self.bar is None:
                if now - self.latest.since >= SLOW_START_SECONDS:
                    self._say_once(self.latest.words)  # Such as a conda environment being built.
            elif not self.bar.disable:
                self.bar.set_description_str(words)
            elif words and now - self.last_said >= QUIET_SECONDS:
                self._say(f"Still running: {words}")

    def _say_once(self, line: str, count: str = "") -> None:
        if line not in self.said:
            self.said.add(line)
            self._say(count + line)

    def _say(self, line: str) -> None:
        self.last_said = time.monotonic()
        tqdm.write(line, file=sys.stderr)


def _repeats_a_failure(record: LogRecord) -> bool:
    """Say whether an error only tells that a job failed, which that job's own line says better."""
    return record.levelno >= ERROR and vars(record).get("exception") in (None, "RuleException")


def describe(jobs: list[Running], now: float) -> str:
    """Name the jobs that have run longest, each with its time."""
    named = [
        f"{job.words} ({tqdm.format_interval(now - job.since)})"
        for job in sorted(jobs, key=lambda job: job.since)[:MOST_NAMED]
    ]
    if len(jobs) > MOST_NAMED:
        named.append(f"and {len(jobs) - MOST_NAMED} more")
    return ", ".join(named)
