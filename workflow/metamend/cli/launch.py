"""Start Snakemake on the project in the current folder."""

import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from metamend.errors import ConfigError
from metamend.paths import SNAKEFILE

_SETS_CORES = r"-[npkqFf]*[cje].*|--(cores|jobs|profile|executor)(=.*)?"
_SETS_PLACE = r"-[sd].*|--(snakefile|directory|configfiles?)(=.*)?"


def command(options: list[str]) -> list[str]:
    """The user's options, then ours where they gave none."""

    def given(pattern: str) -> bool:
        return any(re.fullmatch(pattern, option) for option in options)

    if not given(_SETS_PLACE) and not Path("config/config.yaml").is_file():
        raise ConfigError(
            f"{Path.cwd()} has no config/config.yaml. Go to a project, or make one: "
            "metamend init DIR"
        )
    ours = ["--rerun-incomplete"]
    if not given(r"-s.*|--snakefile(=.*)?") and not Path("Snakefile").is_file():
        ours += ["--snakefile", str(SNAKEFILE)]
    if not given(_SETS_CORES):
        ours += ["--cores", "all"]
    return [sys.executable, "-m", "snakemake", *options, *ours]


def launch(options: list[str], progress: Callable[[str, int, int], None] | None = None) -> int:
    """Run Snakemake and return its exit code. With `progress`, that replaces the job listing."""
    if progress is None or any(
        re.fullmatch(r"-[a-z]*[nqp].*|--(dry-?run|quiet)", o) for o in options
    ):
        return subprocess.run(command(options), check=False).returncode
    quietly = [*command(options), "--quiet", "rules", "host"]
    with subprocess.Popen(quietly, stderr=subprocess.PIPE, text=True, errors="replace") as child:
        total = 0
        for line in child.stderr or ():
            # Under --until, only the table of jobs has the right total.
            if planned := re.match(r"total +(\d+)$", line):
                total = int(planned[1])
            if steps := re.match(r"(\d+) of (\d+) steps", line):
                progress("jobs", int(steps[1]), total or int(steps[2]))
            elif not re.match(r"\[.*\]$|Finished job|Select jobs|Execute \d+ jobs|$", line):
                tqdm.write(line, file=sys.stderr, end="")
    return child.returncode
