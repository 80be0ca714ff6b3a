"""Run Snakemake in a fork of a process that has loaded it, since loading takes most of a test."""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path

LOADED_ONCE = [
    *("forked", "snakemake.cli", "jsonschema", "metamend.prepare", "metamend.evaluation.sources"),
    *("metamend.findings.question", "metamend.findings.correcting"),
    "metamend.evaluation.replicates",
]


def forked_snakemake(folder, options):
    """Return its exit code and all that it printed."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LOADED_ONCE)
    with tempfile.NamedTemporaryFile() as output:
        arguments = (Path(folder).resolve(), options, dict(os.environ), output.name)
        process = context.Process(target=_run, args=arguments)
        process.start()
        process.join()
        return process.exitcode, Path(output.name).read_text()


def _run(folder, options, variables, output):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    for descriptor in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), descriptor)
    sys.argv[1:] = options
    runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
