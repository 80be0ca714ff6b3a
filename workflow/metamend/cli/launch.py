"""Start Snakemake on the project in the current folder."""

import platform
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import psutil

from metamend.errors import ConfigError
from metamend.paths import SNAKEFILE, pass_to_jobs
from metamend.planning.contents import remember
from metamend.planning.encoding import readable

OWNER = Path(".snakemake/metamend/host")
"""The machine on which `metamend run` last started here."""
_SETS_CORES = r"-[npkqFf]*[cje].*|--(cores|jobs|profile|executor)(=.*)?"
_SETS_PLACE = r"-[sd].*|--(snakefile|directory|configfiles?)(=.*)?"
_ASKS_FOR_OUTPUT = (
    r"-[kFf]*[nqplS].*|--(dry-?run|quiet|verbose|printshellcmds|logger|lint|list.*|unlock|report"
    r"|(detailed-)?summary|dag|(rule|file)graph|touch|(delete|cleanup)-.*)(=.*)?"
)
"""Options whose point is what Snakemake itself prints."""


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
    options = [readable(o) if o.lower().endswith((".yaml", ".yml")) else o for o in options]
    return [sys.executable, "-m", "snakemake", *options, *ours]


def clear_stale_lock(options: list[str]) -> None:
    """Remove the lock of a killed run. That is sure only if it was our run, on this machine."""
    locks = list(Path(".snakemake/locks").glob("*.lock"))
    if (
        not locks
        or "--unlock" in options
        or any(re.fullmatch(r"-d.*|--directory.*", o) for o in options)
    ):
        return
    here = Path.cwd()
    for process in psutil.process_iter(["cmdline", "cwd"]):
        words = process.info["cmdline"] or []
        if process.info["cwd"] in (str(here), None) and any(
            Path(w).name == "snakemake" for w in words[:3]
        ):
            return
    if (
        OWNER.exists()
        and OWNER.read_text() == platform.node()
        and min(p.stat().st_mtime for p in locks) >= OWNER.stat().st_mtime
    ):
        print(
            "The last run here was killed, and left its lock behind. It was removed.",
            file=sys.stderr,
        )
        for lock in locks:
            lock.unlink()
    elif not any(re.fullmatch(r"-[a-z]*n.*|--dry-?run|--nolock", o) for o in options):
        raise ConfigError(
            f"{here} is locked, but no run is active on this machine. If none is on another "
            "either, "
            "the last one was killed. Then type: metamend run --unlock"
        )


def launch(options: list[str], progress: Callable[[str, int, int], None] | None = None) -> int:
    """Run Snakemake and return its exit code. Our logger replaces its listing of jobs.

    `progress` is called with the jobs started and planned, in place of printing that line.
    """
    command(options)
    clear_stale_lock(options)
    if Path("config").is_dir() and not any(Path(".snakemake/locks").glob("*.lock")):
        remember(OWNER, platform.node())
    if any(re.fullmatch(_ASKS_FOR_OUTPUT, option) for option in options):
        return subprocess.run(command(options), check=False).returncode
    pass_to_jobs()  # The logger stands beside this copy of the package.
    logged = [*command(options), "--logger", "metamend"]
    if progress is None:
        return subprocess.run(logged, check=False).returncode
    with subprocess.Popen(logged, stderr=subprocess.PIPE, text=True, errors="replace") as child:
        for line in child.stderr or ():
            if steps := re.match(r"\[(\d+)/(\d+)\] ", line):
                progress("jobs", int(steps[1]), int(steps[2]))
            else:
                sys.stderr.write(line)
    return child.returncode
