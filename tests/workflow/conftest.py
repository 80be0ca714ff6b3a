"""Finished runs that all test files and processes share, and browsers to read their pages."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

import firefox
import metamend
from helpers import FORMULA, SCRIPT, snakemake, write_config, write_study
from metamend import store
from metamend.evaluation.shipped import Entrant, shipped
from metamend.metrics import METRICS
from metamend.report.datasets import Datasets
from metamend.report.index import write_index
from metamend.report.private import Private
from metamend.simulators.lcms import lcms

BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def _run_project(folder):
    study = lcms(
        np.random.default_rng(0), None, specimens=30, compounds=25, injections=2, random=0.15
    )
    table = study.intensities.rename(columns={"F1": SCRIPT, "F2": FORMULA})
    table[SCRIPT] = table[SCRIPT].where(np.arange(60) < 5)
    table[FORMULA] = table[FORMULA].fillna(12345.6)
    peaks = {"rt [s]": study.features["rt"].to_numpy(), "mz": study.features["mz"].to_numpy()}
    peaks["Formula"] = [f"C{j + 3}H7NO2" for j in range(table.shape[1])]
    table.T.assign(**peaks).to_csv(folder / "it's a $table.csv")
    sheet = study.samples.replace({"G1": "<img src=x>", "G2": "$x^$"})
    sheet[SCRIPT], sheet["order"] = sheet["specimen"].factorize()[0] % 7, range(60)
    sheet.to_csv(folder / "sheet.csv")
    rich = {
        "table": "it's a $table.csv",
        "samples": "sheet.csv",
        "description": SCRIPT,
        "technical_replicates": "keep",
        "max_missing": 0.5,
        "methods": {"knn": {"k": [1, 8]}, "net_svr": None, "anova_censored": None, "mend": None},
        "scenarios": {"random": {"mask": "mcar", "rate": [0.1, 0.4]}},
        "multiple_imputation": 3,
        "design": f"~ group + `{SCRIPT}`",
        "correct": "batch_median",
    }
    (folder / "mine.py").write_text("def impute(table):\n    return table.fillna(table.max())\n")
    slow = {
        **write_study(folder, "slow"),
        "methods": {"mean": None, "gsimp": {"iters_all": 10**8}, "mine": {"use": "mine.py"}},
        "scenarios": {"low": {"mask": "lod"}, "twice": {"mask": "replicate"}},
        "recommend": {"evidence": "low"},
        "time_budget": 1,
    }
    write_config(folder, {"defaults": {"replicates": 1}, "datasets": {"rich": rich, "slow": slow}})
    snakemake(folder)


def _run_lone_project(folder):
    """One dataset, with a batch for each group, so that its tests are withheld."""
    study = write_study(folder, "lone")
    sheet = pd.read_csv(folder / study["samples"])
    sheet.assign(batch=sheet["group"]).to_csv(folder / study["samples"], index=False)
    settings = {"methods": ["mean", "min"], "replicates": 1, "scenarios": {}}
    write_config(folder, {"datasets": {"lone": study | settings}})
    snakemake(folder)


def _once(tmp_path_factory, name, run):
    top = tmp_path_factory.getbasetemp()
    top = top.parent if "PYTEST_XDIST_WORKER" in os.environ else top
    folder = top / name
    with FileLock(top / f"{name}.lock"):
        if not folder.exists():
            folder.mkdir()
            run(folder)
    return folder


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """A run that uses most of the config."""
    return _once(tmp_path_factory, "a project", _run_project)


@pytest.fixture(scope="session")
def lone_folder(tmp_path_factory):
    return _once(tmp_path_factory, "lone", _run_lone_project)


@pytest.fixture(scope="session")
def suite_index(folder, tmp_path_factory):
    """The index of a run of four methods on the whole suite, made without the studies' files.

    Each study has its shipped scores on real missing values, and all else from the dataset `rich`.
    """
    results = tmp_path_factory.mktemp("suite")
    rich = folder / "results/rich"
    methods = list(pd.read_parquet(rich / "ranking.parquet")["method"])
    files = {"means": "means", "skipped": "skipped", "rankings": "ranking", "runs": "runs"}
    inputs = {kind: [] for kind in (*files, "scores", "summaries")}
    entrants = []
    studies = metamend.suite()
    for digest, name in shipped().studies.items():
        (results / name).mkdir()
        for kind, file in files.items():
            inputs[kind].append(shutil.copy(rich / f"{file}.parquet", results / name))
        for kind in ("scores", "summaries"):
            inputs[kind].append(results / name / f"{kind}.parquet")
        ran = shipped().scores.query("dataset == @name and method in @methods")
        store.write_frame(inputs["scores"][-1], ran.drop(columns="dataset"))
        line = store.read_frame(rich / "summary.parquet")
        line["description"] = studies[name]["description"]
        store.write_frame(inputs["summaries"][-1], line, store.read_meta(rich / "summary.parquet"))
        labels = [ran[column].iloc[0] for column in ("source", "seen_by_mend")]
        real = {mask: mask for mask in ("truth", "replicate")}
        version = shipped().suite_version
        entrants.append(Entrant(name, *labels, version, digest, methods, list(METRICS), real))
    page = results / "index.html"
    datasets = Datasets(inputs, entrants)
    write_index(datasets, Private({}), page, results / "summary.txt", results / "_summary", results)
    return page


@pytest.fixture(scope="module")
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)


@pytest.fixture(scope="module")
def in_firefox(tmp_path_factory):
    if not (path := shutil.which("firefox-esr")):
        pytest.skip("Debian's Firefox is not on the PATH")
    with firefox.started(path, tmp_path_factory.mktemp("profile")) as page:
        yield page


@pytest.fixture
def in_chromium(chromium):
    problems = []
    with chromium.new_page() as page:
        page.on("pageerror", lambda error: problems.append(error))
        yield page
    assert problems == []


@pytest.fixture(params=["in_chromium", "in_firefox"])
def page(request):
    return request.getfixturevalue(request.param)
