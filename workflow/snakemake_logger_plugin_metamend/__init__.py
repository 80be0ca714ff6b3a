"""What `metamend run` prints: progress by dataset and stage, failures, and the result.

Snakemake finds a logger plugin by the name of a top-level package, so this stands beside metamend.
The published plugins count jobs by rule, and know nothing of datasets. The full record of every
job still goes to .snakemake/log.
"""

import sys
from logging import WARNING, LogRecord
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

STAGES = {
    "read": "reading the table",
    "prepare": "filtering and transforming",
    **dict.fromkeys(("mass_edges", "network"), "building the network"),
    "mask": "hiding known values",
    **dict.fromkeys(("tune", "impute", "fill"), "running {method}"),
    **dict.fromkeys(("score", "recommend"), "scoring the methods"),
    "correct": "checking drift and batches",
    **dict.fromkeys(("evidence", "findings"), "testing for differences"),
    **dict.fromkeys(("deliver", "filled", "corrected"), "writing the filled tables"),
    "multiple": "drawing tables",
    "report": "writing the report",
}
SUMMARY = Path("results/summary.txt")
_ROUTINE = (
    "Exiting because a job execution failed",
    "At least one job did not complete",
    "CalledProcessError",
)
"""Messages that say nothing which a failed job's log does not say better."""


class LogHandler(LogHandlerBase):
    """Print a line when a dataset enters a stage."""

    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        self.total = self.started = 0
        self.said: set[str] = set()

    def emit(self, record: LogRecord) -> None:
        """Turn a record into its line, if it has one that was not printed before."""
        facts, message = vars(record), record.getMessage()
        event = facts.get("event")
        if event == LogEvent.RUN_INFO:
            self.total = facts["stats"].get("total", 0)
        elif event == LogEvent.JOB_INFO:
            self.started = min(self.started + 1, self.total)
            stage = STAGES.get(facts["rule_name"].split("_shared_")[0])
            if facts["rule_name"] == "all" and SUMMARY.exists():
                self._say("\n" + SUMMARY.read_text(encoding="utf-8").rstrip())
            elif stage and "dataset" in facts["wildcards"]:
                line = f"{{dataset}}: {stage}".format(**facts["wildcards"])
                self._say(line, f"[{self.started}/{self.total}] ")
        elif event == LogEvent.JOB_ERROR:
            self._say(_failure(facts["rule_name"], facts["log"]))
        elif message.startswith("Nothing to be done"):
            self._say("Everything is up to date. The reports are in results/.")
        elif record.levelno >= WARNING and not any(words in message for words in _ROUTINE):
            self._say(message)

    def _say(self, line: str, count: str = "") -> None:
        if line not in self.said:
            self.said.add(line)
            print(count + line, file=sys.stderr, flush=True)


def _failure(rule: str, logs: list[str]) -> str:
    """The last line of the job's log is its error."""
    paths = [Path(str(log)) for log in logs]
    lines = (
        paths[0].read_text("utf-8", "replace").splitlines() if paths and paths[0].exists() else []
    )
    cause = lines[-1] if lines else "It ended without a message, perhaps for lack of memory."
    where = ", ".join(map(str, paths)) or ".snakemake/log"
    return f"FAILED in {rule}: {cause}\n  The log is {where}. Finished results are kept."
