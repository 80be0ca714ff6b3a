"""Users' methods in the workflow, which gives the numbers of `metamend.benchmark`."""

import shutil

import pandas as pd
import pytest

import metamend
from helpers import jobs_in, snakemake, write_config, write_study

PYTHON_MEDIAN = "def impute(table):\n    return table.fillna(table.median())\n"
R_MEDIAN = """impute <- function(table) {
  for (j in seq_len(ncol(table))) table[is.na(table[, j]), j] <- median(table[, j], na.rm = TRUE)
  table
}"""


def method(folder, name, text):
    (folder / name).write_text(text)
    return str(folder / name)


def test_a_median_scores_the_same_in_any_language_and_an_edit_reruns_only_it(tmp_path, monkeypatch):
    methods = {
        "median": None,
        "python": {"use": method(tmp_path, "median.py", PYTHON_MEDIAN)},
        "sklearn": {"use": "sklearn.impute.SimpleImputer", "strategy": "median"},
        "broken": {"use": method(tmp_path, "broken.py", "def impute(table):\n    1 / 0\n")},
    }
    if shutil.which("Rscript"):
        methods["r"] = {"use": method(tmp_path, "median.R", R_MEDIAN)}
    settings = {"methods": methods, "replicates": 1, "recommend": {"method": "python"}}
    write_config(tmp_path, {"datasets": {"a": write_study(tmp_path, "a") | settings}})
    targets = ["results/a/imputed.csv", "results/a/differences.csv"]
    assert "WARNING a: broken failed" in snakemake(tmp_path, targets[0])

    scores = pd.read_parquet(tmp_path / "results/a/scores.parquet")
    monkeypatch.chdir(tmp_path)
    with pytest.warns(metamend.MetamendWarning, match="broken failed"):
        in_python = metamend.benchmark({"a": write_study(tmp_path, "a")}, methods, replicates=1)
    keys = ["scenario", "replicate", "method", "metric"]
    pd.testing.assert_series_equal(
        *(table.set_index(keys)["value"].sort_index() for table in (in_python, scores)),
        check_exact=True,
    )
    scores = scores.pivot(index=["scenario", "metric"], columns="method", values="value")
    assert set(scores) == set(methods) - {"broken"}
    for name in scores:
        assert scores[name].to_numpy() == pytest.approx(scores["median"], rel=1e-9, nan_ok=True)
    runs = pd.read_parquet(tmp_path / "results/a/runs.parquet").set_index("method")
    assert runs.loc["broken", "failure"].str.contains("line 2: ZeroDivisionError").all()
    assert set(pd.read_parquet(tmp_path / "results/a/imputed_cells.parquet")["method"]) == {
        "python"
    }

    method(tmp_path, "median.py", PYTHON_MEDIAN.replace("median", "mean"))
    rerun = jobs_in(snakemake(tmp_path, targets[0], "--dry-run"))
    assert rerun == {"a/impute/python/batch0", "a/score", "a/deliver"}
