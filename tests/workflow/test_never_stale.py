"""After any sequence of edits and mishaps, the results are those of a fresh run.

METAMEND_STEPS=40 pytest tests/workflow/test_never_stale.py runs a long sequence.
"""

import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd

from helpers import jobs_in, snakemake, snakemake_command, write_config, write_study

STEPS = int(os.environ.get("METAMEND_STEPS", 2))
RESULTS = ("scores.parquet", "imputed.parquet", "differences.parquet")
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


def kill(folder, targets, rng):
    """Kill the run just as a job starts."""
    started, wanted = time.time(), rng.integers(1, 4)
    command = [*snakemake_command(*targets), "--cores", "1"]
    with subprocess.Popen(
        command, cwd=folder, start_new_session=True, stderr=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            if sum(log.stat().st_mtime > started for log in folder.glob("logs/**/*.log")) >= wanted:
                os.killpg(run.pid, signal.SIGKILL)
                break
            time.sleep(0.02)
    shutil.rmtree(folder / ".snakemake/locks", ignore_errors=True)


def skew_clock(folder, targets, rng):
    for path in (folder / "results").rglob("*"):
        os.utime(path, ns=(path.stat().st_mtime_ns + 10**12,) * 2)


def lose_records(folder, targets, rng):
    shutil.rmtree(folder / ".snakemake")


def targets_of(*names):
    return [f"results/{name}/{file}" for name in names for file in RESULTS]


def test_results_are_those_of_a_fresh_run(tmp_path):
    rng, folder = np.random.default_rng(STEPS), tmp_path / "project"
    folder.mkdir()
    datasets = {"shared": dataset(folder, "shared", "rs"), "apart": dataset(folder, "apart", "r")}
    write_config(folder, {"datasets": datasets})
    targets = targets_of(*datasets)
    assert {"shared/impute/own", "apart/fill/own"} <= jobs_in(snakemake(folder, *targets))

    for step in range(STEPS):
        name = list(datasets)[step % 2]
        edit = rng.choice([edit_table, edit_sheet, edit_setting, edit_method, edit_helper])
        edit(folder, name, datasets[name], rng)
        write_config(folder, {"datasets": datasets})
        mishaps = [mishap for mishap in (skew_clock, kill, lose_records) if rng.random() < 0.5]
        for mishap in mishaps:
            mishap(folder, targets, rng)
        triggers = ["--rerun-triggers", "mtime"] if rng.random() < 0.5 else []
        print(step, name, edit.__name__, *(mishap.__name__ for mishap in mishaps), *triggers)
        jobs = jobs_in(snakemake(folder, *targets, *triggers))
        assert {job.split("/")[0] for job in jobs} <= {name}

        fresh = tmp_path / f"fresh_{step}"
        shutil.copytree(folder, fresh, ignore=shutil.ignore_patterns("results", ".snakemake"))
        snakemake(fresh, *targets_of(name))
        for path in targets_of(name):
            pd.testing.assert_frame_equal(
                pd.read_parquet(folder / path), pd.read_parquet(fresh / path), check_exact=True
            )
