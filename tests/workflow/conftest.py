"""One finished run that uses most of the config. All test files and processes share it."""

import os

import numpy as np
import pytest
from filelock import FileLock

from helpers import FORMULA, SCRIPT, snakemake, write_config, write_study
from metamend.simulators.lcms import lcms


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


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    top = tmp_path_factory.getbasetemp()
    top = top.parent if "PYTEST_XDIST_WORKER" in os.environ else top
    folder = top / "a project"
    with FileLock(top / "project.lock"):
        if not folder.exists():
            folder.mkdir()
            _run_project(folder)
    return folder
