"""The cache of compiled code."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from sklearn.linear_model import BayesianRidge
from sklearn.svm import SVR

from helpers import logs
from metamend.imputers.mice import bayesian_ridge
from metamend.network.svr import support_vector_fit
from metamend.numerics import compiled

JOB = """
import numba.core.event as event, numpy as np
from metamend.network.correlation import Dcol
with event.install_recorder("numba:compile") as compiled:
    paths = Dcol(np.float32([[1, 2, 3], [1, 3, 2]])).lengths(np.array([0]))
    print(paths[0, 1], len(compiled.buffer) > 0)
"""


def test_jobs_that_start_at_once_compile_once(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    jobs = [
        subprocess.Popen(
            [sys.executable, "-c", JOB], env=environment, stdout=subprocess.PIPE, text=True
        )
        for _ in range(4)
    ]
    assert sorted(job.communicate()[0].strip() for job in jobs) == [*["3.0 False"] * 3, "3.0 True"]


MEND = """
import numpy as np, metamend, pandas as pd
rng = np.random.default_rng(0)
x = 12 + rng.normal(size=(120, 4)) @ rng.normal(size=(4, 60)) + rng.normal(size=(120, 60))
x[(x < 9) | (rng.random(x.shape) < 0.05)] = np.nan
print(metamend.impute_with_uncertainty(pd.DataFrame(x)).lower.to_numpy().tobytes().hex())
"""


def test_cached_code_gives_the_values_of_freshly_compiled_code(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (
        subprocess.check_output([sys.executable, "-c", MEND], env=environment) for _ in range(2)
    )
    assert hash(fresh) == hash(cached)


@pytest.mark.parametrize("obstacle", ["no cache folder", "a lock that will not open"])
def test_a_cache_that_cannot_be_used_stops_nothing(obstacle, monkeypatch):
    def refuse(*args, **kwargs):
        raise RuntimeError("no locator") if obstacle == "no cache folder" else PermissionError()

    if obstacle == "no cache folder":
        monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", refuse)
    else:
        monkeypatch.setattr(compiled, "FileLock", refuse)
    assert compiled.kernel(lambda value: value + 1)(1) == 2


def test_support_vector_regression_agrees_with_scikit_learn():
    x = logs(80, 7).to_numpy()
    z = (x - x[:60].mean(axis=0)) / x[:60].std(axis=0, ddof=1)
    theirs = SVR(gamma="auto").fit(z[:60, 1:], z[:60, 0]).predict(z[60:, 1:])
    assert support_vector_fit(x[:60, 1:], z[:60, 0], x[60:, 1:]) == pytest.approx(theirs, abs=0.005)


@pytest.mark.parametrize("samples", [12, 60])
def test_bayesian_ridge_agrees_with_scikit_learn(samples):
    x = logs(samples, 9).to_numpy()
    seen = np.arange(samples) >= 3
    theirs = BayesianRidge().fit(x[seen, 1:], x[seen, 0]).predict(x[:, 1:])
    assert bayesian_ridge(x.T[None, 1:], x.T[:1], seen[None])[0] == pytest.approx(theirs, abs=0.005)


def test_mend_runs_with_the_compiler_switched_off():
    program = MEND.replace("120", "14").replace("60", "6")
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert np.isfinite(np.frombuffer(bytes.fromhex(printed))).sum() == 14 * 6
