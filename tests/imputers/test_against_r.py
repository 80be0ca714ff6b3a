"""The small reference cases: our values beside those of the R packages."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import DATA, error

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
TRUTH = pd.read_csv(DATA / "small/small.truth.csv.gz", index_col=0)
GAPS = ("mcar", "lod", "mixed", "soft")


def case(gaps):
    """The input, and the table that each R method made of it."""
    answers = pd.read_csv(DATA / f"small/small.{gaps}.csv.gz", index_col=["sample", "feature"])
    theirs = {name: answers[name].unstack().reindex_like(TRUTH) for name in answers}
    given = TRUTH.mask(theirs["knn"].notna())
    return given, {name: table.fillna(given) for name, table in theirs.items()}


@pytest.mark.parametrize("method", case("mcar")[1])
def test_as_accurate_as_r(method):
    ratios = [
        error(metamend.impute(given, method), TRUTH, given) / error(theirs[method], TRUTH, given)
        for given, theirs in map(case, GAPS)
    ]
    assert 0.85 < np.exp(np.log(ratios).mean()) <= 1.05


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(
    ("method", "limit"), [("knn", 1e-3), ("lls", 1e-3), ("em_pca", 0.05), ("knn_tn", 0.05)]
)
def test_agrees_cell_by_cell(method, limit, gaps):
    given, theirs = case(gaps)
    assert error(TRUTH + metamend.impute(given, method) - theirs[method], TRUTH, given) < limit


def test_net_svr_beats_knn_on_random_gaps():
    given, theirs = case("mcar")
    ours = error(metamend.impute(given, "net_svr"), TRUTH, given)
    assert ours < 0.73 * error(theirs["knn"], TRUTH, given)


@pytest.mark.parametrize("gaps", GAPS)
def test_mend_is_level_with_the_best_r_method_or_better(gaps):
    given, theirs = case(gaps)
    best = min(error(table, TRUTH, given) for table in theirs.values())
    assert error(metamend.impute(given, "mend"), TRUTH, given) < 1.03 * best
