"""Results follow the content of the inputs, and a run survives what is done to it."""

import os
import shutil
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

from helpers import ROOT, jobs_in, snakemake, write_config, write_study
from metamend.evaluation.stored_values import ImputedValues

QUICK = {
    "methods": ["mean"],
    "replicates": 1,
    "metrics": [],
    "scenarios": {"r": {"mask": "mcar"}},
    "recommend": {"evidence": "r"},
}
RUN = [sys.executable, "-m", "metamend", "run"]
FILL = "results/a/fill/gsimp"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run by the path that a Mac takes, in a copy of the workflow that can be edited."""
    folder = tmp_path_factory.mktemp("run")
    for name in ("workflow", "resources"):
        shutil.copytree(ROOT / name, folder / "code" / name)
    write_config(folder, {"datasets": {"a": {**write_study(folder, "a"), **QUICK}}})
    plan(folder, "--cores", "2", environment={"METAMEND_START_METHOD": "spawn"})
    return folder


def plan(folder, *options, environment=None):
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "tables",
        "-s",
        "code/workflow/Snakefile",
        *(options or ("-n", "-c1")),
    ]
    run = subprocess.run(
        command, cwd=folder, env=os.environ | (environment or {}), capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr[-3000:]
    return jobs_in(run.stdout + run.stderr)


@pytest.fixture
def edit(finished):
    """Replace text in a file, keep its time stamp, and put all back afterwards."""
    saved = {}

    def change(name, old, new):
        path = finished / name
        saved[path] = text, status = path.read_text(), path.stat()
        assert old in text
        path.write_text(text.replace(old, new))
        os.utime(path, (status.st_atime, status.st_mtime - 1000))
        return plan(finished)

    yield change
    for path, (text, _) in saved.items():
        path.write_text(text)


def test_methods_run_under_spawn(finished):
    assert set(pd.read_parquet(finished / "results/a/runs.parquet")["failure"]) == {""}


def test_a_touched_file_reruns_nothing(finished):
    os.utime(finished / "a.csv", (time.time() + 5, time.time() + 5))
    assert plan(finished) == set()


@pytest.mark.parametrize(
    ("file", "old", "new", "rerun", "kept"),
    [
        ("a.csv", "F14", "F15", "a/read", "_network/mummichog"),
        (
            "code/workflow/metamend/imputers/__init__.py",
            "simple=True",
            "simple=False",
            "a/fill/mean",
            "a/mask/r/block0",
        ),
        (
            "code/workflow/metamend/imputers/mend/model.py",
            "FIRST_ROUNDS = 3",
            "FIRST_ROUNDS = 4",
            "a/evidence",
            "a/fill/mean",
        ),
        (
            "config/config.yaml",
            "    replicates: 1",
            "    replicates: 1\n    correct: pqn",
            "a/corrected",
            "a/score/r/block0",
        ),
        (
            "config/config.yaml",
            "    replicates: 1",
            "    replicates: 1\n    design: ~ group",
            "a/findings",
            "a/evidence",
        ),
    ],
)
def test_an_edit_reruns_what_it_affects(edit, file, old, new, rerun, kept):
    jobs = edit(file, old, new)
    assert rerun in jobs and kept not in jobs


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("code/resources/adducts.tsv", "M+NH4\t", "M+NH4\t0"),
        ("code/workflow/metamend/network/metabolic.py", "_SAME_MASS = 0.01", "_SAME_MASS = 0.02"),
    ],
)
def test_an_edit_of_the_chemistry_reaches_the_ion_mode_and_the_network(edit, file, old, new):
    assert {"a/read", "_network/mummichog", "a/mass_edges"} <= edit(file, old, new)


def test_the_users_file_comes_back_as_imputed_csv_has_it(finished):
    results = finished / "results/a"
    own_file, imputed = (
        pd.read_csv(path, index_col=0)
        for path in (results / "filled/a.csv", results / "imputed.csv")
    )
    assert own_file.loc[imputed.index].to_numpy() == pytest.approx(imputed.to_numpy())
    assert (
        pd.read_csv(results / "open_gaps.csv")["open_gaps"].sum()
        == own_file.isna().to_numpy().sum()
    )
    assert (results / "corrected.csv").read_text() == (results / "imputed.csv").read_text()
    assert set(pd.read_csv(results / "differences.csv")["feature"]) == set(own_file.index)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_config_from_notepad_is_read_and_its_design_checked(encoding, tmp_path):
    write_config(tmp_path, {"datasets": {"a": {**write_study(tmp_path, "a"), "design": "DESIGN"}}})
    path = tmp_path / "config/config.yaml"
    path.write_text(path.read_text().replace("DESIGN", "~ group + `µM`"), encoding)
    assert "design: unknown column 'µM'" in snakemake(tmp_path, "-n", ok=False)


def endless(folder):
    methods = {"gsimp": {"iters_all": 10**8}}
    write_config(
        folder, {"datasets": {"a": {**write_study(folder, "a"), **QUICK, "methods": methods}}}
    )


def method_process(run, known=()):
    """Wait for the child that a fill job has forked, which the launcher has forked in turn."""
    for _ in range(1200):
        for process in psutil.Process(run.pid).children(recursive=True):
            try:
                line = [process, *process.parents()[:2]]
                forked = all("metamend.job.launcher" in each.cmdline() for each in line)
                if forked and process not in known:
                    return process
            except (psutil.Error, IndexError, AttributeError):
                continue
        time.sleep(0.1)
    raise AssertionError("no method was started")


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


def test_a_fault_of_the_machine_is_retried_now_and_on_the_next_run(tmp_path):
    (tmp_path / "m.py").write_text(DIES)
    (tmp_path / "deaths").write_text("kdk")
    settings = {**write_study(tmp_path, "a"), **QUICK, "methods": {"m": {"use": "m.py"}}}
    write_config(tmp_path, {"datasets": {"a": settings}})

    def failure():
        return ImputedValues(tmp_path / "results/a/fill/m/cells.parquet").runs[0]["failure"]

    assert snakemake(tmp_path, "results/a/fill/m").count("will be tried again") >= 2
    assert "lack of memory" in failure()
    assert jobs_in(snakemake(tmp_path, "results/a/fill/m")) == {"a/fill/m"}
    assert failure() == ""


def test_a_reinstall_reruns_nothing(finished):
    for path in (finished / "code").rglob("*.py"):
        os.utime(path, (time.time() + 5, time.time() + 5))
    assert plan(finished) == set()


def test_an_edit_reruns_results_that_are_dated_in_the_future(finished, tmp_path):
    copy = shutil.copytree(finished, tmp_path / "copy")
    for path in (copy / "results").rglob("*"):
        os.utime(path, (time.time() + 3600, time.time() + 3600))
    config = copy / "config/config.yaml"
    config.write_text(config.read_text().replace("replicates: 1", "replicates: 1\n    seed: 1"))
    assert "a/mask/r/block0" in plan(copy)
    (copy / "a.csv").write_text((copy / "a.csv").read_text().replace("F14", "F15"))
    assert "a/read" in jobs_in(snakemake(copy, "results/a/read"))


EDITS_ITS_HELPER = """
import pathlib, helper
def impute(table):
    file = pathlib.Path("helper.py")
    if pathlib.Path("meddle").exists():
        text = file.read_text()
        file.write_text("LEVEL = 0.9")
        file.write_text(text)
    return table.fillna(table.quantile(helper.LEVEL))
"""


def test_an_imported_file_is_watched_also_during_the_job(tmp_path):
    (tmp_path / "m.py").write_text(EDITS_ITS_HELPER)
    (tmp_path / "helper.py").write_text("LEVEL = 0.1")
    files = write_study(tmp_path, "a")
    files["table"] = (tmp_path / "a.csv").rename(tmp_path / "=small<b>.csv").name
    write_config(tmp_path, {"datasets": {"a": files | QUICK | {"methods": {"m": {"use": "m.py"}}}}})
    snakemake(tmp_path, "results/a/filled")
    assert (tmp_path / "results/a/filled/=small<b>.csv").exists()
    (tmp_path / "helper.py").write_text("LEVEL = 0.2")
    (tmp_path / "meddle").touch()
    assert "helper.py has changed since" in snakemake(tmp_path, "results/a/fill/m", ok=False)
    assert not (tmp_path / "results/a/fill/m").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="finds the method's process as a fork")
def test_a_refused_second_run_leaves_the_settings_alone(tmp_path):
    endless(tmp_path)
    options = (FILL, "--persistence-backend", "db")
    with subprocess.Popen([*RUN, *options], cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        try:
            method_process(run)
            before = (tmp_path / "results/a/settings/fill/gsimp.json").read_text()
            config = tmp_path / "config/config.yaml"
            config.write_text(config.read_text().replace("100000000", "2"))
            snakemake(tmp_path, *options, ok=False)
            assert (tmp_path / "results/a/settings/fill/gsimp.json").read_text() == before
        finally:
            run.terminate()


@pytest.mark.skipif(sys.platform != "linux", reason="finds the method's process as a fork")
def test_a_killed_run_leaves_no_child_and_no_lock_in_the_way(tmp_path):
    endless(tmp_path)
    with subprocess.Popen([*RUN, FILL], cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        child = method_process(run)
        for process in [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]:
            if process != child:
                process.kill()
    for _ in range(100):
        if not child.is_running() or child.status() == psutil.STATUS_ZOMBIE:
            break
        time.sleep(0.1)
    else:
        child.kill()
        raise AssertionError("the method outlived its job")
    again = subprocess.run([*RUN, "results/a/read"], cwd=tmp_path, capture_output=True, text=True)
    assert again.returncode == 0 and "left its lock behind" in again.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="finds the method's process as a fork")
def test_sigterm_ends_the_whole_run(tmp_path):
    endless(tmp_path)
    with subprocess.Popen([*RUN, FILL], cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        method_process(run)
        children = psutil.Process(run.pid).children(recursive=True)
        run.terminate()
    left = psutil.wait_procs(children, 10)[1]
    assert run.returncode == 143 and {child.status() for child in left} <= {psutil.STATUS_ZOMBIE}
