"""A user's method, in Python and in R, is run and checked like ours."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import ROOT, error, jobs_in, logs, snakemake, with_gaps, write_config, write_study
from metamend import MetamendError
from metamend.planning import plan
from metamend.planning.preflight import check_own_methods

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
PYTHON_MEDIAN = "def impute(table):\n    return table.fillna(table.median())\n"
R_MEDIAN = """impute <- function(table) {
  for (j in seq_len(ncol(table))) table[is.na(table[, j]), j] <- median(table[, j], na.rm = TRUE)
  table
}"""
TRUTH = logs()
TABLE = with_gaps(TRUTH).rename(columns={"F5": 'β "x", $y'})


def method(folder, name, text):
    (folder / name).write_text(text)
    return str(folder / name)


def test_a_median_scores_the_same_in_any_language_and_an_edit_reruns_only_it(tmp_path):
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
    snakemake(tmp_path, targets[0])

    scores = pd.read_parquet(tmp_path / "results/a/scores.parquet")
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
    assert rerun == {"a/impute/python", "a/score", "a/recommend", "a/deliver"}


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("table", "missing or infinite"),
        ("table.fillna(9) + 1", "changed 333 values that it was given"),
        ("table.fillna(9).T", "Return the table's own shape"),
        ("table.fillna(9)[::-1]", "Keep the names and their order"),
        ("None", "where a table is needed"),
        ("exit('no luck')", "no luck"),
    ],
)
def test_a_wrong_result_is_named(body, words, tmp_path):
    words = words.replace("333", str(TABLE.count().sum()))
    with pytest.raises(MetamendError, match=words):
        metamend.impute(TABLE, method(tmp_path, "m.py", f"def impute(table):\n    return {body}"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.py", "import numpy\ndef impute(table):\n    return table.fillna(numpy.random.rand())"),
        pytest.param("m.R", "impute <- function(t) { t[is.na(t)] <- runif(1); t }", marks=needs_r),
    ],
)
def test_it_is_seeded(name, text, tmp_path):
    first, again, other = (
        metamend.impute(TABLE, method(tmp_path, name, text), seed=seed) for seed in (1, 1, 2)
    )
    assert first.equals(again) and not first.equals(other)


@needs_r
def test_r_gets_its_options_as_data_and_its_last_words_are_kept(tmp_path):
    use = method(tmp_path, "m.R", "impute <- function(table, text, k) stop(text, sum(k))")
    with pytest.raises(MetamendError, match=r'"\); quit\(\) #3'):
        metamend.impute(TABLE, use, text='"); quit() #', k=[1, 2])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("absent.py", None, "no file"),
        ("m.py", "import no_such_package\ndef impute(table): ...", "no_such_package"),
        ("m.py", "def other(table): ...", "defines no function impute"),
        pytest.param("m.R", "library(noSuch)\nimpute <- identity", "noSuch is not", marks=needs_r),
    ],
)
def test_what_is_missing_stops_the_run_before_it_starts(name, text, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    use = method(tmp_path, name, text) if text else name
    config = {"datasets": {"a": write_study(tmp_path, "a") | {"methods": {"m": {"use": use}}}}}
    with pytest.raises(MetamendError, match=words):
        check_own_methods(plan(config)["a"])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "use",
    [
        "sklearn.impute.IterativeImputer",
        str(ROOT / "examples/low_rank.py"),
        pytest.param(str(ROOT / "examples/bpca.R"), marks=needs_r),
    ],
)
def test_the_examples_beat_the_mean(use):
    if use.endswith(".R") and subprocess.run(["Rscript", "-e", "library(pcaMethods)"]).returncode:
        pytest.skip("R lacks pcaMethods")
    given = with_gaps(TRUTH)
    imputed = metamend.impute(given, use)
    assert np.isfinite(imputed).all(axis=None)
    assert error(imputed, TRUTH, given) < 0.7 * error(given.fillna(given.mean()), TRUTH, given)
