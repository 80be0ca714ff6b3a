"""The manual's commands and examples run as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT
from metamend.cli import project


def blocks(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def test_the_tutorial(tmp_path):
    """On the first 40 features and one mask a scenario, to keep the test short."""
    first, rest = blocks("docs/tutorial.md", "sh").split("\n", 1)
    table = "example/resources/cohort/table.csv"
    script = f"{first}\nhead -n 41 {table} > cut && mv cut {table}\n{rest}"
    script = script.replace("metamend run", "metamend run --config max_replicates=1")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        ["bash", "-ec", script],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr[-3000:]
    found = pd.read_csv(tmp_path / "study/results/table/differences.csv")
    assert found["contrast"].str.endswith("vs SG-2").all() and found["flags"].isna().all()
    assert "rule impute" not in run.stderr.rsplit("Building DAG", 1)[1]
    filled = pd.read_csv(tmp_path / "study/results/table/filled/table.csv", index_col=0)
    kept = pd.read_csv(tmp_path / "study/results/table/imputed.csv", index_col=0).index
    assert (filled.loc[kept].filter(like="QC") > 0).all(axis=None)


@pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
def test_the_python_examples(tmp_path, monkeypatch):
    project.for_example(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/python.md", "python"), names := {})
    assert len(names["found"]) == 120 and names["filled"].notna().all(axis=None)
