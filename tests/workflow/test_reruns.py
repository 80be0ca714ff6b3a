"""Real Snakemake runs: what is run again, and what gives the same results."""

import copy
import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

from helpers import jobs_in, snakemake, snakemake_command, write_config, write_study

DEFAULTS = {
    "methods": ["left_tail", "knn"],
    "scenarios": {"random": {"mask": "mcar", "rate": 0.1}},
    "recommend": {"evidence": "random"},
    "replicates": 2,
}
RESULTS = ("scores", "ranking", "imputed", "imputed_cells", "findings")


def project(folder, names):
    datasets = {name: write_study(folder, name, seed) for seed, name in enumerate(names)}
    config = {"defaults": copy.deepcopy(DEFAULTS), "datasets": datasets}
    write_config(folder, config)
    return config


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    config = project(folder, "ab")
    snakemake(folder, "tables")
    return folder, config


@pytest.fixture
def edit(finished, tmp_path):
    """A copy of the finished project, its config, and a function that reruns it."""
    folder, config = tmp_path / "copy", copy.deepcopy(finished[1])
    shutil.copytree(finished[0], folder)

    def rerun(config, *options):
        write_config(folder, config)
        return jobs_in(snakemake(folder, "tables", *options))

    return folder, config, rerun


def assert_same_results(folder, other):
    for name in RESULTS:
        ours, theirs = (pd.read_parquet(f / f"results/a/{name}.parquet") for f in (folder, other))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


def test_a_second_run_and_reordered_keys_run_nothing(edit):
    def backwards(node):
        if isinstance(node, dict):
            return {key: backwards(node[key]) for key in reversed(node)}
        return node[::-1] if isinstance(node, list) else node

    _, config, rerun = edit
    assert rerun(config) == set()
    assert rerun(backwards(config)) == set()


def test_editing_one_dataset_reruns_only_that(edit):
    _, config, rerun = edit
    config["datasets"]["b"]["methods"] = {"left_tail": None, "knn": {"k": 3}}
    assert rerun(config, "--dry-run") == {"b/impute/knn/batch0", "b/score", "b/deliver"}


def test_adding_a_method_runs_only_it_and_what_follows(edit):
    folder, config, rerun = edit
    before = pd.read_parquet(folder / "results/a/scores.parquet").query("metric == 'srmse'")
    config["datasets"]["a"]["methods"] = ["mean", "left_tail", "knn"]
    assert rerun(config) == {"a/impute/mean/batch0", "a/score", "a/deliver"}
    assert len(pd.read_parquet(folder / "results/a/scores.parquet").merge(before)) == len(before)


def test_adding_a_dataset_changes_no_other(edit):
    folder, config, rerun = edit
    config["datasets"] = {"c": write_study(folder, "c"), **config["datasets"]}
    assert {job.split("/")[0] for job in rerun(config, "--dry-run")} == {"c"}


def test_a_changed_table_reruns_its_dataset(edit):
    folder = edit[0]
    write_study(folder, "b", seed=7)
    jobs = jobs_in(snakemake(folder, "tables", "--dry-run"))
    assert "b/prepare" in jobs
    assert {job.split("/")[0] for job in jobs} == {"b"}


@pytest.mark.parametrize("way", ["mtime", "no records"])
def test_a_changed_table_is_read_again_under_any_trigger(edit, way):
    folder, options = edit[0], ["tables", "--dry-run"]
    if way == "mtime":
        options += ["--rerun-triggers", "mtime"]
    else:
        shutil.rmtree(folder / ".snakemake")
    os.utime(folder / "a.csv", (time.time() + 5, time.time() + 5))
    write_study(folder, "b", seed=7)
    os.utime(folder / "b.csv", (1e9, 1e9))
    jobs = jobs_in(snakemake(folder, *options))
    assert {"b/prepare", "b/analyse"} <= jobs and {job.split("/")[0] for job in jobs} == {"b"}


def test_what_the_config_no_longer_asks_for_is_set_aside_and_the_users_own_files_stay(edit):
    folder, config, rerun = edit
    results = folder / "results/a"
    (results / "filled/mine.xlsx").write_text("saved by the user")
    (folder / "a.csv").rename(folder / "renamed.csv")
    config["datasets"]["a"] |= {"methods": ["knn"], "table": "renamed.csv"}
    rerun(config)
    for name in ("fill/left_tail", "runs/left_tail", "filled/a.csv"):
        assert not (results / name).exists() and (results / "outdated" / name).exists()
    assert {file.name for file in (results / "filled").iterdir()} == {"mine.xlsx", "renamed.csv"}


@pytest.mark.parametrize(
    ("deleted", "job"),
    [
        ("filled/a.csv", "a/deliver"),
        ("differences.parquet", "a/analyse"),
        ("prepare/table.parquet", "a/prepare"),
        ("fill/knn/cells.parquet", "a/score"),
    ],
)
def test_a_deleted_file_is_made_again(edit, deleted, job):
    folder, config, rerun = edit
    (folder / "results/a" / deleted).unlink()
    jobs = rerun(config, "--dry-run", "--rerun-triggers", "mtime")
    assert job in jobs and {each.split("/")[0] for each in jobs} == {"a"}


def test_a_figure_that_the_user_saved_stays(edit):
    folder = edit[0]
    mine = folder / "results/a/figures/mine.png"
    mine.parent.mkdir()
    mine.write_text("saved by the user")
    assert "a/report" in jobs_in(snakemake(folder, "results/a/report.html"))
    assert mine.read_text() == "saved by the user" and mine.with_name("ranking.png").exists()


def test_a_file_that_was_made_again_is_then_up_to_date(edit):
    folder, config, rerun = edit
    for _ in range(2):
        (folder / "results/a/filled/a.csv").unlink()
        assert rerun(config) == {"a/deliver"} and (folder / "results/a/filled/a.csv").exists()
    assert rerun(config) == set()


def test_rules_are_forced_and_reached_by_their_names(edit):
    _, config, rerun = edit
    imputing = {f"{name}/impute/{method}/batch0" for name in "ab" for method in DEFAULTS["methods"]}
    assert rerun(config, "-n", "-R", "impute", "--until", "impute") == imputing
    assert rerun(config, "-n", "-R", "score") == {"a/score", "a/deliver", "b/score", "b/deliver"}


def test_one_core_killed_and_restarted_gives_the_same_as_two(finished, tmp_path):
    project(tmp_path, "a")
    command = [*snakemake_command("tables"), "--cores", "1"]
    with subprocess.Popen(
        command, cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL
    ) as run:
        while run.poll() is None and not list(tmp_path.glob("logs/a/mask.log")):
            time.sleep(0.002)
        os.killpg(run.pid, signal.SIGKILL)
    assert not (tmp_path / "results/a/scores.parquet").exists()
    snakemake(tmp_path, "--unlock")
    snakemake(tmp_path, "tables", cores=1)
    assert_same_results(tmp_path, finished[0])
