"""The few options of Snakemake's command line that change how a run is planned.

Snakemake documents no way for a Snakefile to ask for them. So one that only a profile sets is not
seen here.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class CommandLine:
    """Which of those options were given."""

    keep_going: bool = False
    sets_config: bool = False
    job_arrays: bool = False
    remote_job: bool = False
    """Whether this Snakemake was started on a cluster's node, to run one job of another."""

    @classmethod
    def parse(cls, words: Sequence[str]) -> "CommandLine":
        """Look for the options among the words that follow the program's name."""

        def given(pattern: str) -> bool:
            return any(re.fullmatch(f"({pattern})(=.*)?", word) for word in words)

        return cls(
            keep_going=given(r"--keep-going|-[npfF]*k\w*"),
            sets_config=given("--config|-C"),
            job_arrays=given("--slurm-array-jobs"),
            remote_job=given("--target-jobs"),
        )
