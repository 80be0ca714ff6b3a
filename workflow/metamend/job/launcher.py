"""A process that loads each library once, and forks the jobs of a local run.

Python takes over a second to load what a job needs, which is longer than most jobs of a small study
work. A forked job is still a process of its own, with its own folder, variables and exit code.
`planning/launching.py` starts this program and sends it the jobs.
"""

import gc
import json
import multiprocessing
import os
import runpy
import signal
import socket
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import wait
from typing import Any

from metamend.numerics import single_blas
from metamend.planning.launching import Order

POLL_SECONDS = 1.0
"""A job's children can hold its sentinel open after it was killed."""


def _load(modules: list[str]) -> None:
    for name in modules:
        with suppress(Exception):  # The job will meet the same error, and has a log for it.
            import_module(name)
    with suppress(Exception), single_blas():
        pass  # Or each job would look for the BLAS libraries again, and start their threads.
    if registry := sys.modules.get("numba.core.registry"):
        registry.cpu_target.target_context.refresh()  # Most of the time to load a first kernel.
    gc.freeze()  # Or each job's collector would copy all of these pages.


def _run(order: Order, inherited: list[socket.socket], on_interrupt: Any) -> None:
    for line in inherited:
        line.close()
    signal.signal(signal.SIGINT, on_interrupt)
    os.chdir(order.folder)
    os.environ.clear()
    os.environ.update(order.variables)
    tempfile.tempdir = None
    runpy.run_path(order.script, run_name="__main__")


def serve(control: socket.socket) -> None:
    """Run jobs until `control` is closed and the last has ended.

    Each message on it hands over a line to one job. That brings an Order and takes the exit code.
    """
    on_interrupt = signal.getsignal(signal.SIGINT)
    if on_interrupt != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # After Ctrl-C no waiting job may start.
    running: dict[socket.socket, Any] = {}
    listening = [control]
    while listening or running:
        sentinels = [job.sentinel for job in running.values()]
        if control in wait([*listening, *sentinels], POLL_SECONDS):
            descriptors = socket.recv_fds(control, 1, 1)[1]
            if not descriptors:
                listening.clear()
                continue
            line = socket.socket(fileno=descriptors[0])
            with line.makefile() as stream:
                order = Order(**json.loads(stream.readline()))
            _load(order.modules)
            running[line] = multiprocessing.get_context("fork").Process(
                target=_run, args=(order, [control, *running, line], on_interrupt)
            )
            running[line].start()
        for line, job in list(running.items()):
            if job.exitcode is not None:
                with line, suppress(OSError):
                    line.sendall(str(running.pop(line).exitcode).encode())


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # Nothing is left to save, and unloading the libraries takes half a second.
