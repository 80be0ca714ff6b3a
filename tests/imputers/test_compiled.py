"""The cache of compiled code."""

import os
import subprocess
import sys

import numba
import pytest

from metamend import compiled

JOB = """
import numba.core.event as event, numpy as np
from metamend.network.correlation import dcol
with event.install_recorder("numba:compile") as compiled:
    print(dcol(np.float32([[1, 2, 3]]), np.float32([[1, 3, 2]]))[0, 0], len(compiled.buffer) > 0)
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
