"""Have Snakemake hand our scripts to `job/launcher.py`, in place of starting Python for each."""

import atexit
import json
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from metamend.imputers import METHODS
from metamend.metrics import METRICS
from metamend.paths import SCRIPTS
from metamend.planning.fingerprint import imported_names

THREAD_VARIABLES = tuple(
    f"{library}_THREADS"
    for library in (
        "OMP_NUM",
        "GOTO_NUM",
        "OPENBLAS_NUM",
        "MKL_NUM",
        "VECLIB_MAXIMUM",
        "NUMEXPR_NUM",
    )
)
FOLDER_VARIABLES = ("TMPDIR", "TMP", "TEMPDIR", "TEMP")
"""Those that Snakemake sets for a job."""
_FIGURES = (
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
    "fontTools.subset",
)
LOADED_LATE = {
    "network": ("metamend.network.correlation",),
    "evidence": ("metamend.imputers.mend",),
    "report": _FIGURES,
}
"""The slow modules that a script loads only once it runs."""


class Order(NamedTuple):
    """One job for the launcher."""

    script: str
    folder: str
    variables: dict[str, str]
    modules: list[str]
    """The launcher loads these first, so that later jobs find them loaded."""


class Launcher:
    """Starts with its first job, and again if it was killed. Any thread may call it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, order: Order) -> int:
        """The job's exit code, or minus the signal that ended it or the launcher."""
        ours, theirs = socket.socketpair()
        with ours:
            with self._lock, theirs:
                process = self._started()
                socket.send_fds(self._control, [b"."], [theirs.fileno()])
            with suppress(ConnectionError):
                ours.sendall(json.dumps(order._asdict()).encode() + b"\n")
                if code := ours.recv(16):
                    return int(code)
        return process.wait() or 1

    def _started(self) -> subprocess.Popen[bytes]:
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "metamend.job.launcher", str(theirs.fileno())],
                    pass_fds=[theirs.fileno()],
                    # BLAS reads these as it loads. Our jobs spread their work by other means.
                    env=os.environ | dict.fromkeys(THREAD_VARIABLES, "1"),
                )
        return self._process

    def close(self) -> None:
        """Wait for it to end, so that a run's CPU time holds that of its jobs."""
        if self._process is not None:
            self._control.close()
            self._process.wait()


@cache
def _modules_of(script: Path) -> list[str]:
    return [*imported_names(script), *LOADED_LATE.get(script.stem, ())]


def _modules_named_in(settings_files: list[str]) -> Iterator[str]:
    """Those of a job's method and metrics."""
    for file in settings_files:
        settings = json.loads(Path(file).read_bytes())["settings"]
        for metric in settings.get("metrics", ()):
            yield f"metamend.metrics.{METRICS[metric].target.partition(':')[0]}"
        if method := METHODS.get(settings.get("imputer", {}).get("use")):
            yield f"metamend.{method.location.partition(':')[0]}"
            if {"parent", "edges"} & {*method.takes}:
                yield "scipy.sparse.csgraph"  # For the ion families of each masked table.


def _order_for(script: Any, file: str) -> Order | None:
    """None for a script of another workflow, or one that needs more than Python started."""
    from snakemake.shell import shell

    path = Path(script.path.get_path_or_uri(secret_free=True)).resolve()
    wrapped = (script.conda_env, script.container_img, script.env_modules, script.shadow_dir)
    watched = script.bench_record is not None
    prefixed = shell._process_prefix or shell._process_suffix
    if path.parent != SCRIPTS or any(wrapped) or watched or prefixed:
        return None
    variables = os.environ | dict.fromkeys(THREAD_VARIABLES, str(script.threads))
    if folder := script.resources.get("tmpdir"):
        variables |= dict.fromkeys(FOLDER_VARIABLES, folder)
    modules = [*_modules_of(path), *_modules_named_in(script.input.get("settings", [])[:1])]
    return Order(os.path.abspath(file), os.getcwd(), variables, modules)


@cache
def fork_our_scripts() -> None:
    """From now on, in this process. Snakemake has no public way to say how a script is started."""
    from snakemake.script import PythonScript

    usual = PythonScript.execute_script
    launcher = Launcher()
    atexit.register(launcher.close)

    def execute_script(script: Any, fname: str, edit: bool = False) -> None:
        if (order := _order_for(script, fname)) is None:
            usual(script, fname, edit)
        elif code := launcher.run(order):
            raise subprocess.CalledProcessError(code, f"{sys.executable} {fname}")

    PythonScript.execute_script = execute_script  # type: ignore[method-assign, assignment]
