"""mend's likelihood against quadrature, and its gradient against finite differences."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

from metamend.imputers.mend import likelihood as model
from metamend.imputers.mend.curve_fit import fit_curves
from metamend.numerics.lanes import LANES

SHAPE = model.ErrorShape(np.array([0.8, 0.2]), np.array([0.1, -0.4]), np.array([0.8, 1.6]))
SAMPLES = 25


def cells_of(rng):
    def row(low, high):
        return rng.uniform(low, high, (1, SAMPLES))

    value = row(-1, 2)
    value[0, ::4] = np.nan
    unused = (
        "batch_cut_off",
        "batch_missing_share",
        "absent_level",
        "total_mean",
        "total_variance",
    )
    return model.Cells(
        value=value,
        dilution=row(-0.3, 0.3),
        predicted=row(-1, 1),
        spread=row(0.5, 2),
        inherited=row(0, 0.2),
        loss_odds=row(0.5, 2),
        replicate_odds=row(0, 0.1),
        marked=np.zeros(value.shape, bool),
        known_limit=np.full(value.shape, np.nan),
        cut_off=np.full(value.shape, -1.0),
        **dict.fromkeys(unused, np.zeros(value.shape)),
    )


def evaluate(cells, softness, at):
    """The kernel's own code, run by Python in double precision."""
    own = model.FeatureCells(*np.zeros((len(model.FeatureCells._fields), 2 * LANES)))
    scores = np.zeros((model.PARAMETERS, 2 * LANES))
    model.gather.py_func(cells, softness, 0, own)
    return model.log_likelihood.py_func(own, SHAPE, at, scores), scores.sum(axis=1)


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(model, "curve_at", model.curve_at.py_func)
    monkeypatch.setattr(model, "log", np.log)
    monkeypatch.setattr(model, "normal_pdf", lambda z: np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
    monkeypatch.setattr(model, "normal_cdf", lambda z, phi: ndtr(z))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("softness", [model.NO_LIMIT, 0.7 * model.NO_LIMIT, model.HARD, 0.25, 1.2])
def test_the_gradient_is_the_slope_of_the_likelihood(softness, seed, uncompiled):
    rng = np.random.default_rng(seed)
    cells = cells_of(rng)
    at = rng.normal([0, 1, -0.3, -2, -0.8], 0.2)
    free = model.PARAMETERS if softness > model.HARD else model.LIMIT
    steps = 1e-6 * np.eye(model.PARAMETERS)[:free]
    slopes = [
        (evaluate(cells, softness, at + step)[0] - evaluate(cells, softness, at - step)[0]) / 2e-6
        for step in steps
    ]
    assert evaluate(cells, softness, at)[1][:free] == pytest.approx(slopes, rel=1e-5, abs=1e-6)


def test_the_likelihood_is_that_of_the_selection_model(uncompiled):
    cells = cells_of(np.random.default_rng(0))._replace(replicate_odds=np.zeros((1, SAMPLES)))
    at = np.array([0.1, 0.9, -0.3, -2.0, -0.8])
    softness = 1.2

    def of_cell(i):
        scale = np.exp(at[2]) * np.sqrt(cells.spread[0, i])
        means = cells.dilution[0, i] + at[0] + at[1] * cells.predicted[0, i] + scale * SHAPE.mean
        sds = np.sqrt((scale * SHAPE.sd) ** 2 + cells.inherited[0, i])
        loss = 1 / (1 + np.exp(-at[3]) / cells.loss_odds[0, i])

        def density(x):
            return SHAPE.weight @ norm.pdf(x, means, sds)

        def missing(x):
            return loss + (1 - loss) * norm.cdf((at[4] - x) / softness)

        if np.isnan(x := cells.value[0, i]):
            return quad(lambda x: density(x) * missing(x), -15, 15)[0]
        return density(x) * (1 - missing(x) + model.SLIP * (1 - loss)) / (1 + model.SLIP)

    expected = np.log([of_cell(i) for i in range(SAMPLES)]).sum()
    assert evaluate(cells, softness, at)[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("softness", [model.NO_LIMIT, model.HARD, 0.25, 1.2])
def test_single_precision_gives_the_same_likelihood(softness, request):
    """A prior that allows no move keeps the compiled fit at its start."""
    cells = cells_of(np.random.default_rng(0))
    cells.marked[0, [0, 4]] = True
    cells.known_limit[0, 0] = -0.5
    at = np.array([[0.1, 0.9, -0.3, -2.0, -0.8]])
    curves = model.Curves(np.array([softness]), at.copy())
    modes = fit_curves(cells, SHAPE, curves, np.array([0]), at, np.full(at.shape, 1e12))
    request.getfixturevalue("uncompiled")
    assert modes.height[0] == pytest.approx(evaluate(cells, softness, at[0])[0], abs=1e-4)
