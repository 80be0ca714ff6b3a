"""Results follow the content of the inputs, and not their dates."""

import os
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest

from helpers import QUICK, ROOT, jobs_in, snakemake, write_config, write_study

OWN = "results/a/runs/m/batch0"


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
        ("a.csv", "F14", "F15", "a/prepare", "_network/mummichog"),
        (
            "code/workflow/metamend/imputers/__init__.py",
            "simple=True",
            "simple=False",
            "a/impute/mean/batch0",
            "a/mask",
        ),
        (
            "code/workflow/metamend/imputers/mend/model.py",
            "FIRST_ROUNDS = 3",
            "FIRST_ROUNDS = 4",
            "a/analyse",
            "a/impute/mean/batch0",
        ),
        (
            "config/config.yaml",
            "    replicates: 1",
            "    replicates: 1\n    correct: pqn",
            "a/deliver",
            "a/score",
        ),
        (
            "config/config.yaml",
            "    replicates: 1",
            "    replicates: 1\n    design: ~ group",
            "a/analyse",
            "a/impute/mean/batch0",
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
    assert {"a/prepare", "_network/mummichog", "a/network"} <= edit(file, old, new)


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


def test_an_edit_reruns_results_that_are_dated_in_the_future(finished, tmp_path):
    copy = shutil.copytree(finished, tmp_path / "copy")
    for path in (copy / "results").rglob("*"):
        os.utime(path, (path.stat().st_mtime + 3600,) * 2)
    config = copy / "config/config.yaml"
    config.write_text(config.read_text().replace("replicates: 1", "replicates: 1\n    seed: 1"))
    assert "a/mask" in plan(copy)
    config.write_text(config.read_text().replace("seed: 1", "correct: none"))
    assert plan(copy, "--cores", "2") == {"a/analyse", "a/deliver"}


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
    assert "helper.py has changed since" in snakemake(tmp_path, OWN, ok=False)
    assert not (tmp_path / OWN).exists()
