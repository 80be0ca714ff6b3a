"""The manual's commands and examples run as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import metamend
from helpers import ROOT
from metamend.cli import project


def blocks(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def test_the_tutorial(tmp_path):
    """On every 40th feature and one mask a scenario, to keep the test short."""
    first, rest = blocks("docs/tutorial.md", "sh").split("\n", 1)
    table = "example/resources/liver/table.csv"
    script = f"{first}\nawk 'NR % 40 == 1' {table} > cut && mv cut {table}\n{rest}"
    script = script.replace("metamend run", "metamend run --config max_replicates=1")
    script = script.replace("printf", "touch ../asked; printf")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        ["bash", "-ec", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr[-3000:]
    [results] = (path.parent for path in tmp_path.glob("study/results/*/report.html"))
    found = pd.read_csv(results / "differences.csv")
    assert found["contrast"].nunique() == 3 and found["flags"].isna().all()
    assert {"compound", "ion", "neutral_mass", "mass_match_names"} < set(found)
    imputations = [*results.glob("impute/*/*/*.parquet"), *results.glob("fill/*/*.parquet")]
    assert max(path.stat().st_mtime for path in imputations) < (tmp_path / "asked").stat().st_mtime
    for name in ("early.csv", "late.csv"):
        given, imputed = (
            metamend.read_table(folder / name, tmp_path / "samples.csv")
            for folder in (tmp_path, results / "filled")
        )
        is_a = given.samples["type"]
        kept = given.intensities[is_a == "sample"].isna().mean() <= 0.2
        assert (imputed.intensities.loc[is_a == "qc", kept.to_numpy()] > 0).all(axis=None)


@pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
def test_the_python_examples(tmp_path, monkeypatch):
    project.for_example(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/python.md", "python"), names := {})
    assert len(names["found"]) == 120 and names["filled"].notna().all(axis=None)
