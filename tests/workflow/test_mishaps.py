"""A run survives what is done to it, and says what happened."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest

from helpers import QUICK, jobs_in, snakemake, write_config, write_study
from metamend.evaluation.stored_values import ImputedValues
from metamend.evaluation.workers import Attempt, attempt

RUN = [sys.executable, "-m", "metamend", "run"]
OWN = "results/a/runs/m/batch0"
DIES = """
import os, pathlib
def impute(table):
    lives = pathlib.Path("deaths").read_text()
    if lives:
        pathlib.Path("deaths").write_text(lives[1:])
        if lives[0] == "d":
            raise OSError(28, os.strerror(28))
        os.kill(os.getpid(), 9)
    return table.fillna(table.mean())
"""
WAITS = """
import os, pathlib, time
def impute(table, level=1):
    if level == 1:
        pathlib.Path("pid.partial").write_text(str(os.getpid()))
        os.replace("pid.partial", "pid")
        while not os.path.exists("go"):
            time.sleep(0.02)
    return table.fillna(level)
"""


def project(folder, code, **options):
    (folder / "m.py").write_text(code)
    methods = {"methods": {"m": {"use": "m.py", **options}}}
    write_config(folder, {"datasets": {"a": write_study(folder, "a") | QUICK | methods}})


def wait_until(condition, seconds):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, f"it did not happen in {seconds} s"
        time.sleep(0.04)


def has_ended(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


@contextmanager
def waiting_run(folder, *options):
    """Yield a run whose method waits for the file `go`, and the process of that method."""
    project(folder, WAITS)
    with (
        (folder / "said").open("w") as said,
        subprocess.Popen(
            [*RUN, OWN, *options],
            cwd=folder,
            stderr=said,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may ignore it.
        ) as run,
    ):
        try:
            wait_until((folder / "pid").exists, 120)
            yield run, psutil.Process(int((folder / "pid").read_text()))
        finally:
            (folder / "go").touch()


def real_values(folder):
    return folder / OWN / "fill/m/cells.parquet"


def test_a_fault_of_the_machine_is_retried_now_and_on_the_next_run(tmp_path):
    project(tmp_path, DIES)
    (tmp_path / "deaths").write_text("kdkk")

    def failure():
        return ImputedValues(real_values(tmp_path)).runs[0]["failure"]

    assert snakemake(tmp_path, OWN).count("will be tried again") >= 2
    assert "lack of memory" in failure()
    assert jobs_in(snakemake(tmp_path, OWN)) == {"a/impute/m/batch0"}
    assert failure() == ""
    assert jobs_in(snakemake(tmp_path, OWN)) == set()


def test_a_full_disk_is_not_taken_for_a_lack_of_time():
    full = Attempt(None, f"OSError: {os.strerror(28)}")
    assert "disk space" in full.remedy and "time_budget" not in full.remedy
    assert "time_budget" in attempt(lambda: time.sleep(0.01), 0).remedy


def test_a_job_that_outlives_its_run_does_not_overwrite_a_later_one(tmp_path):
    with waiting_run(tmp_path) as (run, method):
        job = method.parent()
        for process in [*psutil.Process(run.pid).children(), run]:
            process.kill()
        project(tmp_path, WAITS, level=2)
        snakemake(tmp_path, "--unlock")
        snakemake(tmp_path, OWN, "--rerun-incomplete")
        assert not has_ended(job)
    wait_until(lambda: has_ended(job), 120)
    assert set(pd.read_parquet(real_values(tmp_path))["value"]) == {2}
    assert "A later run has overtaken this job" in (tmp_path / "said").read_text()


def test_a_refused_second_run_leaves_the_settings_alone(tmp_path):
    options = ("--persistence-backend", "db")
    with waiting_run(tmp_path, *options) as (run, _):
        project(tmp_path, WAITS, level=2)
        before = set(tmp_path.glob("results/a/settings/*/*.json"))
        snakemake(tmp_path, OWN, *options, ok=False)
        assert set(tmp_path.glob("results/a/settings/*/*.json")) == before


def test_a_killed_run_leaves_no_child_and_no_lock_in_the_way(tmp_path):
    with waiting_run(tmp_path) as (run, method):
        for process in [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]:
            if process != method:
                process.kill()
        wait_until(lambda: has_ended(method), 10)
    again = subprocess.run([*RUN, "results/a/read"], cwd=tmp_path, capture_output=True, text=True)
    assert again.returncode == 0 and "left its lock behind" in again.stderr
    assert "Everything is up to date" in again.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_the_whole_run_and_is_called_one(tmp_path, number):
    with waiting_run(tmp_path) as (run, _):
        children = psutil.Process(run.pid).children(recursive=True)
        # A terminal sends Ctrl-C to every process, and a scheduler its SIGTERM to the first.
        send = os.killpg if number == signal.SIGINT else os.kill
        send(run.pid, number)
        assert run.wait() == 128 + number
        wait_until(lambda: all(map(has_ended, children)), 10)
    said = (tmp_path / "said").read_text()
    assert "was interrupted" in said and "memory" not in said and "Traceback" not in said
    assert not real_values(tmp_path).exists()
