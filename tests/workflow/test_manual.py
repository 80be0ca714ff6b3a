"""The manual's commands and examples run as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import FAULTS, ROOT, LikeAnnData, needs_r_package, write_study
from metamend.cli import project


def blocks(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


def in_shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = os.environ | {"PATH": path}
    run = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr[-3000:]


def test_the_tutorial(tmp_path):
    """On every 40th feature and one mask a scenario, to keep the test short."""
    first, rest = blocks("docs/tutorial.md", "sh").split("\n", 1)
    table = "example/resources/liver/table.csv"
    script = f"{first}\nawk 'NR % 40 == 1' {table} > cut && mv cut {table}\n{rest}"
    script = script.replace("metamend run", "metamend run --config max_replicates=1")
    script = script.replace("printf", "touch ../asked; printf")
    in_shell(script, tmp_path)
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


@pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
def test_from_a_function_to_ranks_in_python_and_in_the_workflow(tmp_path, monkeypatch):
    """On every 10th and 100th feature of the examples."""
    project.for_example(tmp_path)
    for name, step in (("cohort", 10), ("liver", 100)):
        table = tmp_path / f"resources/{name}/table.csv"
        table.write_text("".join(table.read_text().splitlines(keepends=True)[::step]))
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    page = (ROOT / "docs/own-method.md").read_text()
    method, in_python, from_files = re.findall(r"```python\n(.*?)```", page, re.DOTALL)[:3]
    Path("by_batch.py").write_text(method)
    Path("config/config.yaml").write_text(re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[0])
    exec(in_python, ours := {})
    in_shell("metamend run results/scores.parquet", tmp_path)
    exec(from_files, theirs := dict(ours))
    pd.testing.assert_frame_equal(ours["ranks"], theirs["ranks"], check_exact=True)
    assert ours["ranks"]["datasets"].tolist() == [2, 2, 2]
    covered = ours["scores"].query("metric == 'coverage90' and scenario == 'random'")
    assert set(covered["method"]) == {"by_batch"} and 0.8 < covered["value"].mean() < 0.97


@needs_r_package("SummarizedExperiment")
def test_the_round_trips(tmp_path):
    write_study(tmp_path, "peaks")
    (tmp_path / "code.R").write_text(
        blocks("docs/r-and-anndata.md", "r") + "stopifnot(anyNA(assay(se)), !anyNA(assay(imputed)))"
    )
    shutil.copy(FAULTS / "metaboanalyst_paired.csv", tmp_path / "metaboanalyst.csv")
    in_shell("Rscript code.R\n" + blocks("docs/r-and-anndata.md", "sh"), tmp_path)
    given, back = (
        metamend.read_table(tmp_path / name) for name in ("metaboanalyst.csv", "back.csv")
    )
    assert back.samples.equals(given.samples) and back.intensities.notna().all(axis=None)
    assert (tmp_path / "from_r.csv").exists()
    assert (tmp_path / "for_upload.csv").read_text().splitlines()[1].startswith("Label,")
    adata = LikeAnnData(given.intensities.to_numpy(), given.samples, given.features, {})
    exec(blocks("docs/r-and-anndata.md", "python"), names := {"adata": adata})
    assert np.isfinite(names["imputed"].X).all() and len(names["scores"])
