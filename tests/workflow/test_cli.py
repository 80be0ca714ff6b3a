"""The metamend command, in the checkout and from a wheel."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from helpers import DATA, ROOT, jobs_in, logs, with_gaps
from metamend import read_table
from metamend.cli import main
from metamend.cli.launch import command, launch


@pytest.fixture
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = np.exp(with_gaps(logs(14, 30))).round(1).rename(index={"S12": "QC_1", "S13": "Blank_1"})
    table.loc["Blank_1", "F3":] = table["F29"] = np.nan
    table = table.fillna(0).T.add_suffix(".mzML Peak area").reset_index(drop=True)
    peaks = {"row m/z": np.linspace(100, 400, 30), "row retention time": 2.5}
    pd.concat([pd.DataFrame(peaks), table], axis=1).rename_axis("row ID").to_csv("my export.csv")
    return "my export.csv"


def metamend(*arguments, code=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def test_inspect(export):
    output = metamend("inspect", export)
    assert "MZmine, samples in columns" in output
    assert "30 features x 14 injections" in output
    assert "150 to 150 s" in output
    assert "2.5 to 2.5 s" in metamend("inspect", export, "--set", "rt_unit=seconds")


def test_exit_codes(export):
    assert "absent.csv: no such file" in metamend("inspect", "absent.csv", code=1)
    assert "Did you mean 'minutes'" in metamend(
        "inspect", export, "--set", "rt_unit=minute", code=1
    )
    assert "unknown method" in metamend("impute", export, "-o", "a.csv", "--method", "x", code=1)
    assert "unknown format" in metamend("impute", export, "-o", "a.doc", code=1)
    assert "metamend init" in metamend("run", code=1)
    assert "Missing option" in metamend("impute", export, code=2)


def test_impute_hands_everything_back(export):
    output = metamend(
        "impute", export, "-o", "out/filled.xlsx", "--method", "knn", "--option", "k=3"
    )
    given, imputed = read_table(export).intensities, read_table("out/filled.xlsx").intensities
    pd.testing.assert_frame_equal(imputed.where(given.notna()), given, check_exact=True)
    assert imputed.iloc[:-1, :-1].notna().all(axis=None)
    assert imputed.iloc[-1].count() == 3
    assert "sample 'Blank_1.mzML'" in output
    assert "feature '29'" in output


def test_nothing_is_overwritten(export):
    assert "never overwritten" in metamend("impute", export, "-o", f"./{export}", "--force", code=1)
    imputation = ("impute", export, "-o", "filled.csv", "--method", "min")
    metamend(*imputation)
    assert "--force" in metamend(*imputation, code=1)
    metamend(*imputation, "--force")
    metamend("init", "study")
    assert "already holds" in metamend("init", "study", "--table", export, code=1)


def test_the_users_snakemake_options_win(export):
    metamend("init", ".")
    assert command([])[-2:] == ["--cores", "all"]
    assert "all" not in command(["-c4"]) + command(["--profile", "profiles/slurm"])
    Path("profiles/default/config.yaml").write_text("cores: 3\n")
    assert "all" not in command([])


def test_a_method_is_described_from_its_own_module():
    assert "nearest features" in metamend("methods")
    assert "k: Neighbouring features" in metamend("methods", "knn")


def test_init_keeps_what_its_sheet_could_not_say(tmp_path):
    metamend("init", str(tmp_path), "--table", str(DATA / "faults/se_factor_levels.rds"))
    assert 'reference: "young"' in (tmp_path / "config/config.yaml").read_text()


def test_run_reports_progress(export):
    metamend("init", ".", "--table", export)
    steps = []
    assert launch(["--until", "prepare"], lambda *step: steps.append(step)) == 0
    assert steps == [("jobs", 1, 1)]


def test_from_a_wheel_an_export_becomes_a_report(export, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("site packages")

    def installed(*arguments, cwd="."):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site packages")}
        run = subprocess.run(
            [sys.executable, "-m", "metamend", *arguments],
            cwd=cwd,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stderr[-3000:]
        return run.stdout + run.stderr

    installed("init", "the example")
    assert {"cohort/report", "liver/report"} <= jobs_in(installed("run", "-n", cwd="the example"))
    installed("init", "my study", "--table", export)
    config = tmp_path / "my study/config/config.yaml"
    # Other methods would compile their loops anew for this copy of the package.
    config.write_text(re.sub(r"methods: \[.*\]", "methods: [knn, half_min]", config.read_text()))
    said = installed("run", cwd="my study")
    assert "my_export: running knn" in said and "Report: results/my_export/report.html" in said
    assert len(said.splitlines()) < 30
    assert read_table("my study/results/my_export/imputed.csv").intensities.notna().all(axis=None)
    assert "MZmine" in (tmp_path / "my study/results/my_export/report.html").read_text()
