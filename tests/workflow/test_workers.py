"""A worker serves several tables of our own methods, and a failure costs one table only."""

import os
import time
from functools import partial

import numpy as np
import pytest

from helpers import logs, with_gaps
from metamend.evaluation.workers import in_workers, warm_up
from metamend.imputers.run import run_method


def act(what):
    print(f"now: {what}")
    if what == "crash":
        os._exit(7)
    time.sleep(60 if what == "hang" else 0)
    return 1 / 0 if what == "raise" else os.getpid()


@pytest.mark.parametrize("at_once", [1, 2, 20])
def test_a_failure_costs_its_own_table_alone(at_once):
    acts = ["a", "b", "c", "crash", "d", "raise", "hang", "e"]
    done = list(in_workers("mean", (partial(act, what) for what in acts), 1, at_once))
    assert [bool(each.reason) for each in done] == [len(what) > 1 for what in acts]
    assert done[3].reason == "its process ended with code 7; its last words: now: crash"
    assert "time budget" in done[6].reason
    assert (done[0].result == done[2].result) == (at_once <= 2)


def test_a_users_method_gets_a_new_process_for_each_table():
    done = in_workers("sklearn.impute.SimpleImputer", [os.getpid] * 3, 30)
    assert len({each.result for each in done}) == 3


@pytest.mark.skipif(not os.path.exists("/proc/self/clear_refs"), reason="Linux tells the memory")
def test_a_later_table_still_shows_the_memory_that_it_needs():
    x = with_gaps(logs(400, 2500)).to_numpy()
    warm_up("kmi")
    call = partial(run_method, "kmi", x, own_process=True)
    later = list(in_workers("kmi", [call] * 3, 60))[-1].result.usage.peak_mb
    assert later > 3 * x.nbytes / 2**20


@pytest.mark.skipif(not os.path.exists("/proc/self/clear_refs"), reason="Linux tells the memory")
def test_memory_that_the_job_has_freed_does_not_hide_a_methods_need():
    x = with_gaps(logs(100, 1500)).to_numpy()
    warm_up("kmi")
    freed = [np.ones(x.shape) for _ in range(60)]
    del freed[:-1]  # The last one keeps the allocator from handing the others back.
    [done] = in_workers("kmi", [partial(run_method, "kmi", x, own_process=True)], 60)
    assert done.result.usage.peak_mb > 3 * x.nbytes / 2**20
