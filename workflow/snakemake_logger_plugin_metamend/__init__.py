"""What `metamend run` prints: progress by dataset and stage, failures, and the result.

Snakemake finds a logger plugin by the name of a top-level package, so this stands beside metamend.
The published plugins count jobs by rule, and know nothing of datasets. The full record of every
job still goes to .snakemake/log.
"""

import sys
import threading
import time
from dataclasses import dataclass
from logging import WARNING, LogRecord
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from snakemake_logger_plugin_metamend.failures import failure

STAGES = {
    "read": "reading the table",
    "prepare": "filtering and transforming",
    **dict.fromkeys(("mass_edges", "network"), "building the network"),
    "mask": "masking observed values",
    **dict.fromkeys(("tune", "impute", "fill"), "running {method}"),
    "complete": "imputing the delivered table",
    **dict.fromkeys(("score", "recommend"), "scoring the methods"),
    "correct": "checking drift and batches",
    **dict.fromkeys(("evidence", "findings"), "testing for differential abundance"),
    **dict.fromkeys(("deliver", "filled", "corrected"), "writing the imputed tables"),
    "multiple": "drawing tables",
    **dict.fromkeys(("study_figures", "report"), "writing the report"),
    "outdated": "moving results that the config no longer asks for to outdated/",
}
SUMMARY = Path("results/summary.txt")
QUIET_SECONDS = 60
"""Without a terminal, the running jobs are named after this long a silence."""
MOST_NAMED = 3
_ROUTINE = ("Exiting because a job execution failed", "At least one job did not complete")
"""Messages that say nothing which the line on a failed job does not say better."""
_NEWS = ("Creating conda environment", "Waiting at most", "Terminating processes")
"""What Snakemake says in passing, and explains a wait."""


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
        self.started: set[int] = set()
        self.running: dict[int, Running] = {}
        self.said: set[str] = set()
        self.last_said = time.monotonic()
        self.bar: Any = None

    def emit(self, record: LogRecord) -> None:
        """Turn a record into its line, if it has one."""
        facts = vars(record)
        message = record.getMessage()
        event = facts.get("event")
        if event == LogEvent.RUN_INFO:
            self._begin(facts["stats"].get("total", 0))
        elif event == LogEvent.JOB_INFO:
            self._start(facts)
        elif event == LogEvent.JOB_FINISHED:
            self.running.pop(facts["job_id"], None)
            self.bar.update()
        elif event == LogEvent.JOB_ERROR:
            self.running.pop(facts["jobid"], None)
            self._say(failure(facts["rule_name"], facts["log"], facts.get("rule_msg") or ""))
        elif message.startswith("Trying to restart job"):
            self._say("  It will be tried again, with more memory and time.")
        elif message.startswith("Nothing to be done"):
            self._say("Everything is up to date. The reports are in results/.")
        elif message.startswith(_NEWS) or (record.levelno >= WARNING and not _routine(message)):
            self._say_once(message)

    def close(self) -> None:
        """Take the bar off the terminal."""
        if self.bar is not None:
            self.bar.close()
        super().close()

    def _begin(self, total: int) -> None:
        self.total = total
        if self.bar is None:
            layout = "{bar:20} {n_fmt}/{total_fmt} {elapsed} {desc}"
            self.bar = tqdm(
                total=total, disable=None, leave=False, bar_format=layout, dynamic_ncols=True
            )
            threading.Thread(target=self._tick, daemon=True).start()

    def _start(self, facts: dict[str, Any]) -> None:
        self.started.add(facts["jobid"])
        stage = STAGES.get(facts["rule_name"].split("_shared_")[0])
        if facts["rule_name"] == "all" and SUMMARY.exists():
            self._say("\n" + SUMMARY.read_text(encoding="utf-8").rstrip())
        elif stage and "dataset" in facts["wildcards"]:
            words = f"{{dataset}}: {stage}".format(**facts["wildcards"])
            self.running[facts["jobid"]] = Running(words, time.monotonic())
            self._say_once(words, f"[{len(self.started)}/{self.total}] ")

    def _tick(self) -> None:
        while True:
            time.sleep(1)
            words = describe(list(self.running.values()), time.monotonic())
            if not self.bar.disable:
                self.bar.set_description_str(words)
            elif words and time.monotonic() - self.last_said >= QUIET_SECONDS:
                self._say(f"Still running: {words}")

    def _say_once(self, line: str, count: str = "") -> None:
        if line not in self.said:
            self.said.add(line)
            self._say(count + line)

    def _say(self, line: str) -> None:
        self.last_said = time.monotonic()
        tqdm.write(line, file=sys.stderr)


def _routine(message: str) -> bool:
    script_failed = message.startswith("RuleException") and "CalledProcessError" in message
    return script_failed or any(words in message for words in _ROUTINE)


def describe(jobs: list[Running], now: float) -> str:
    """The jobs that have run longest, each with its time."""
    named = [
        f"{job.words} ({tqdm.format_interval(now - job.since)})"
        for job in sorted(jobs, key=lambda job: job.since)[:MOST_NAMED]
    ]
    if len(jobs) > MOST_NAMED:
        named.append(f"and {len(jobs) - MOST_NAMED} more")
    return ", ".join(named)
