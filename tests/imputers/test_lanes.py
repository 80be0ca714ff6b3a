"""The vector operations that the kernels are written in, against numpy and SciPy."""

import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from scipy import stats

from helpers import ROOT
from metamend.numerics import smallest
from metamend.numerics.compiled import kernel
from metamend.numerics.lanes import (
    LANES,
    every,
    first,
    largest,
    load,
    maximum,
    padded,
    place_of,
    placed,
    store,
    zero_rows,
)
from metamend.numerics.lanes.functions import exp, log, normal_cdf, normal_pdf
from metamend.numerics.lanes.matrices import add_cross_products, combine, solve_with_ridge


@kernel
def functions_of(z, out):
    for k in range(0, len(z), LANES):
        store(out, (0, k), normal_pdf(load(z, k)))
        store(out, (1, k), normal_cdf(load(z, k), load(out, (0, k))))
        store(out, (2, k), log(exp(5 * load(z, k))))
    return first(load(z, 0) == largest(load(z, 0))), first(load(z, 0) > 100)


def test_the_functions_keep_five_digits_far_into_the_tails():
    z = padded(np.linspace(-11.5, 11.5, 100 * LANES))
    out = zero_rows(3, len(z))
    assert functions_of(z, out) == (LANES - 1, LANES)
    assert out[0] == pytest.approx(stats.norm.pdf(z.astype(float)), rel=2e-5, abs=0)
    assert out[1] == pytest.approx(stats.norm.cdf(z.astype(float)), rel=2e-5, abs=0)
    assert out[2] == pytest.approx(5 * z, abs=2e-5)


@kernel
def ridge_fit(rows, terms, size, penalty, gram, factor, beta, fitted):
    add_cross_products(rows, len(rows), terms + 1, gram)
    solve_with_ridge(gram, penalty, size, terms, factor, beta)
    combine(beta, gram, 0, 1, fitted)


@pytest.mark.parametrize(
    ("samples", "terms", "size"), [(5, 1, 1), (200, 15, 15), (40, 16, 16), (30, 90, 66)]
)
def test_a_ridge_regression_is_numpys(samples, terms, size):
    rng = np.random.default_rng(terms)
    data = rng.normal(size=(samples, terms + 1)) + rng.normal(size=(samples, 1))
    penalty = rng.uniform(0.5, 2, terms)
    rows = padded(data)
    width = rows.shape[1]
    gram = zero_rows(width, width)
    beta, fitted = zero_rows(2, width)
    ridge_fit(rows, terms, size, padded(penalty), gram, zero_rows(width + 3, width), beta, fitted)
    x = data[:, :size]
    expected = np.linalg.solve(x.T @ x + np.diag(penalty[:size]), x.T @ data[:, terms])
    assert beta[:size] == pytest.approx(expected, abs=1e-4)
    assert not beta[size:].any()
    assert fitted == pytest.approx(beta[0] * gram[0])


@pytest.mark.parametrize("seed", range(30))
def test_the_smallest_scores_are_those_of_a_stable_sort(seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(rng.choice([3, 1000]), size=(4, rng.integers(1, 300))).astype(float)
    for odd in (np.inf, np.nan):
        scores[rng.random(scores.shape) < rng.choice([0, 0.1, 0.95])] = odd
    k = rng.integers(20)
    assert np.array_equal(smallest(scores, k), np.argsort(scores, kind="stable")[:, :k])


@kernel
def place_of_largest(values):
    sizes = every(0)
    for k in range(0, len(values), LANES):
        sizes = maximum(sizes, placed(load(values, k), k))
    return place_of(largest(sizes))


@pytest.mark.parametrize("seed", range(5))
def test_the_largest_size_tells_its_place(seed):
    rng = np.random.default_rng(seed)
    values = padded(rng.uniform(-1, 1, 5000))
    values[place := rng.integers(5000)] = (-1) ** seed * 1.02
    assert place_of_largest(values) == place_of_largest.__wrapped__(values) == place


OUT_OF_BOUNDS = """
import numpy as np
from metamend.numerics.compiled import kernel
from metamend.numerics.lanes import load, total, zero_rows
kernel(lambda rows: total(load(rows, (0, 1))))(zero_rows(2, 16))
"""


def test_the_kernels_stay_within_their_arrays(tmp_path):
    """Their tests run again in a process that compiles them with every index checked."""
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    run = partial(subprocess.run, env=checked, capture_output=True, text=True, cwd=ROOT)
    assert "IndexError" in run([sys.executable, "-c", OUT_OF_BOUNDS]).stderr
    names = ("test_lanes", "test_mend_likelihood", "test_contract", "test_planted_truth")
    files = [f"tests/imputers/{name}.py" for name in names]
    wanted = "(test_lanes or mend or gsimp or lasso) and not within_their_arrays"
    again = run([sys.executable, "-m", "pytest", *files, "-k", wanted, "-p", "no:cacheprovider"])
    assert again.returncode == 0, again.stdout[-3000:]
