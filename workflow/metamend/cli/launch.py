"""Start Snakemake on the project in the current folder."""

import os
import platform
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from glob import glob
from itertools import pairwise
from pathlib import Path

import psutil

from metamend.atomic import write_text
from metamend.errors import ConfigError
from metamend.paths import SNAKEFILE, pass_to_jobs
from metamend.planning.config_file import as_utf8

OWNER = Path(".snakemake/metamend/host")
"""The machine on which `metamend run` last started here."""
_SETS_PLACE = r"-[sd].*|--(snakefile|directory|configfiles?)(=.*)?"
_SETS_LIMIT = r"-[cje].*|--(cores|jobs|executor)(=.*)?"
_NAMES_PROFILE = "--(workflow-)?profile"
_ASKS_FOR_OUTPUT = (
    r"-[kFf]*[nqplS].*|--(dry-?run|quiet|verbose|printshellcmds|logger|lint|list.*|unlock|report"
    r"|(detailed-)?summary|dag|(rule|file)graph|touch|(delete|cleanup)-.*)(=.*)?"
)
"""Options whose point is what Snakemake itself prints."""


def command(options: list[str]) -> list[str]:
    """Return the command that starts Snakemake, with our options where the user gave none."""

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
    site = os.environ.get("SNAKEMAKE_PROFILE")
    if site and given(r"--profile(=.*)?") and not given(rf"(--profile=)?(none|{re.escape(site)})"):
        options = ["--profile", site, *options]  # Snakemake would drop the site's for the user's.
    options = [as_utf8(o) if o.lower().endswith((".yaml", ".yml")) else o for o in options]
    if not given(_SETS_LIMIT) and not any(map(_may_set_a_limit, _profiles(options))):
        ours += ["--cores", "all"]
    return [sys.executable, "-m", "snakemake", *options, *ours]


def _profiles(options: list[str]) -> list[str]:
    """List the profiles that Snakemake may load under these options."""
    words = [part for option in options for part in option.split("=", 1)]
    named = [value for key, value in pairwise(words) if re.fullmatch(_NAMES_PROFILE, key)]
    by_itself = [os.environ.get("SNAKEMAKE_PROFILE", ""), *glob("profiles/default")]
    return [profile for profile in (*named, *by_itself) if profile not in ("", "none")]


def _may_set_a_limit(profile: str) -> bool:
    """Say whether a profile limits the cores or jobs. One that is no folder here is taken to."""
    file = Path(profile, "config.yaml")
    if not file.is_file():
        return True
    return bool(re.search(r"^(cores|jobs|executor) *:", file.read_text("utf-8"), re.MULTILINE))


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
            "either, the last one was killed. Then type: metamend run --unlock"
        )


def launch(options: list[str], progress: Callable[[str, int, int], None] | None = None) -> int:
    """Run Snakemake and return its exit code. Our logger replaces its listing of jobs.

    `progress` is called with the jobs started and planned, in place of printing that line.
    """
    words = command(options)
    clear_stale_lock(options)
    if Path("config").is_dir() and not any(Path(".snakemake/locks").glob("*.lock")):
        write_text(OWNER, platform.node())
    if not any(re.fullmatch(_ASKS_FOR_OUTPUT, option) for option in options):
        pass_to_jobs()  # The logger stands beside this copy of the package.
        words += ["--logger", "metamend"]
    stderr = subprocess.PIPE if progress else None
    with _passing_on_signals() as children:
        child = subprocess.Popen(words, stderr=stderr, text=True, errors="replace")
        children.append(child)
        with child:
            for line in child.stderr or ():
                if progress and (steps := re.match(r"\[(\d+)/(\d+)\] ", line)):
                    progress("jobs", int(steps[1]), int(steps[2]))
                else:
                    sys.stderr.write(line)
    return child.returncode


@contextmanager
def _passing_on_signals() -> Iterator[list[subprocess.Popen[str]]]:
    """Stop Snakemake when this process is told to end, and exit only once it has.

    On SIGTERM it would let its jobs finish. On SIGINT it cancels those on a cluster, but expects
    the terminal to have stopped the local ones. Ctrl-C reaches all of them without us.
    """
    children: list[subprocess.Popen[str]] = []
    received: list[int] = []

    def stop(number: int, frame: object) -> None:
        received.append(number)
        for child in children if number == signal.SIGTERM else ():
            with suppress(psutil.Error):
                jobs = psutil.Process(child.pid).children(recursive=True)
                child.send_signal(signal.SIGINT)
                for job in jobs:
                    with suppress(psutil.Error):
                        job.terminate()

    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGTERM, signal.SIGINT) if in_main_thread else ()
    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield children
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        sys.exit(128 + received[0])
