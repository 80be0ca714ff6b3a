"""After any sequence of edits and mishaps, the results are those of a fresh run.

METAMEND_STEPS=40 pytest tests/workflow/test_never_stale.py runs a long sequence.
"""

import os
import shutil
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress

import numpy as np
import pandas as pd
import psutil

from helpers import jobs_in, snakemake, snakemake_command, write_config, write_study

STEPS = int(os.environ.get("METAMEND_STEPS", 2))
COSTS = ["seconds", "peak_mb"]
METHOD = "from {}_level import L\ndef impute(t):\n    return t.fillna(t.quantile({:.3f} * L))\n"


def dataset(folder, name, scenarios):
    (folder / f"{name}.py").write_text(METHOD.format(name, 0.5))
    (folder / f"{name}_level.py").write_text("L = 1")
    return {
        **write_study(folder, name),
        "methods": {"own": {"use": f"{name}.py"}},
        "scenarios": {scenario: {"mask": "mcar"} for scenario in scenarios},
        "recommend": {"evidence": "r"},
        "replicates": 1,
        "metrics": [],
    }


def edit_table(folder, name, settings, rng):
    table = pd.read_csv(folder / settings["table"], index_col=0)
    (table * rng.uniform(0.8, 1.2, table.shape)).round(2).to_csv(folder / settings["table"])
    os.utime(folder / settings["table"], (1e9, 1e9))


def edit_sheet(folder, name, settings, rng):
    sheet = pd.read_csv(folder / settings["samples"], index_col=0)
    sheet.assign(group=rng.permutation(sheet["group"])).to_csv(folder / settings["samples"])


def edit_setting(folder, name, settings, rng):
    key, values = [
        ("reference", ["case", "control"]),
        ("max_missing", [0.1, 0.3]),
        ("seed", [1, 2]),
    ][rng.integers(3)]
    settings[key] = values[settings.get(key) == values[0]]


def edit_method(folder, name, settings, rng):
    (folder / f"{name}.py").write_text(METHOD.format(name, rng.random()))


def edit_helper(folder, name, settings, rng):
    (folder / f"{name}_level.py").write_text(f"L = {rng.random()}")


def _until_a_job_starts(folder, rng):
    """Start a run, and return it just as one of its first jobs starts, or once it has ended."""
    started, wanted = time.time(), rng.integers(1, 4)
    command = [*snakemake_command("tables", "--rerun-incomplete"), "--cores", "1"]
    run = subprocess.Popen(command, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL)
    while run.poll() is None:
        with suppress(FileNotFoundError):
            if sum(log.stat().st_mtime > started for log in folder.glob("logs/**/*.log")) >= wanted:
                break
        time.sleep(0.02)
    return run


def _signal_all(run, number):
    with suppress(ProcessLookupError):
        os.killpg(run.pid, number)


def kill(folder, name, rng):
    """Kill a run with its jobs."""
    with _until_a_job_starts(folder, rng) as run:
        _signal_all(run, signal.SIGKILL)
    shutil.rmtree(folder / ".snakemake/locks", ignore_errors=True)


@contextmanager
def orphan(folder, rng):
    """Stop a run for good, but let its job go on after the block."""
    with _until_a_job_starts(folder, rng) as run:
        _signal_all(run, signal.SIGSTOP)
        jobs = psutil.Process(run.pid).children(recursive=True) if run.poll() is None else []
        shutil.rmtree(folder / ".snakemake/locks", ignore_errors=True)
        try:
            yield
            for job in jobs:
                with suppress(psutil.Error):
                    job.resume()
            while any(job.is_running() and job.status() != psutil.STATUS_ZOMBIE for job in jobs):
                time.sleep(0.05)
        finally:
            _signal_all(run, signal.SIGKILL)


def skew_clock(folder, name, rng):
    for path in (folder / "results").rglob("*"):
        os.utime(path, ns=(path.stat().st_mtime_ns + 10**12,) * 2)


def lose_records(folder, name, rng):
    shutil.rmtree(folder / ".snakemake")


def delete(folder, name, rng):
    (folder / "results" / name / rng.choice(results_of(folder, name))).unlink()


def results_of(folder, name):
    top = folder / "results" / name
    files = (
        path.relative_to(top) for path in top.rglob("*") if path.suffix in (".parquet", ".csv")
    )
    return sorted(str(file) for file in files if file.parts[0] not in ("outdated", "settings"))


def assert_as_fresh(folder, fresh, name):
    assert results_of(folder, name) == results_of(fresh, name)
    for file in results_of(fresh, name):
        read = pd.read_csv if file.endswith(".csv") else pd.read_parquet
        ours, theirs = (read(top / "results" / name / file) for top in (folder, fresh))
        if "metric" in ours:
            ours, theirs = (table[~table["metric"].isin(COSTS)] for table in (ours, theirs))
        ours, theirs = (table.drop(columns=COSTS, errors="ignore") for table in (ours, theirs))
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True, obj=file)


def test_results_are_those_of_a_fresh_run(tmp_path):
    rng, folder = np.random.default_rng(STEPS), tmp_path / "project"
    folder.mkdir()
    datasets = {"two": dataset(folder, "two", "rs"), "one": dataset(folder, "one", "r")}
    write_config(folder, {"datasets": datasets})
    first = jobs_in(snakemake(folder, "tables"))
    assert {"two/impute/own/batch0", "one/impute/own/batch0"} <= first

    def edit(name):
        change = rng.choice([edit_table, edit_sheet, edit_setting, edit_method, edit_helper])
        change(folder, name, datasets[name], rng)
        write_config(folder, {"datasets": datasets})
        print(change.__name__, end=" ")

    for step in range(STEPS):
        name = list(datasets)[step % 2]
        print(f"\n{step} {name}:", end=" ")
        if rng.random() < 0.8:
            edit(name)
        for mishap in (delete, skew_clock, kill, lose_records):
            if rng.random() < 0.4:
                print(mishap.__name__, end=" ")
                mishap(folder, name, rng)
        options = ["--rerun-triggers", "mtime"] if rng.random() < 0.5 else []
        if forced := rng.random() < 0.25:
            options += ["-R", rng.choice(["mask", "impute", "score", "analyse"])]
        with ExitStack() as stack:
            if rng.random() < 0.3:
                edit(name)
                print("orphan", end=" ")
                stack.enter_context(orphan(folder, rng))
                edit(name)
            print(*options, end="")
            jobs = jobs_in(snakemake(folder, "tables", "--rerun-incomplete", *options))
        assert forced or {job.split("/")[0] for job in jobs} <= {name}

        fresh = tmp_path / f"fresh_{step}"
        shutil.copytree(folder, fresh, ignore=shutil.ignore_patterns("results", ".snakemake"))
        snakemake(fresh, f"results/{name}/imputed.csv")
        assert_as_fresh(folder, fresh, name)
