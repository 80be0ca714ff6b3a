"""A user's method, in Python and in R, is run and checked like ours."""

import numpy as np
import pandas as pd
import pytest
import yaml

import metamend
from helpers import ROOT, error, logs, needs_r, needs_r_package, with_gaps, write_study
from metamend import MetamendError
from metamend.planning.config_file import checked_config
from metamend.planning.plan import Plan

TRUTH = logs()
TABLE = with_gaps(TRUTH).rename(columns={"F5": 'β "x", $y'})


def method(folder, name, text):
    (folder / name).write_text(text)
    return str(folder / name)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("table", "missing or infinite"),
        ("table.fillna(9) + 1", "changed 333 values that it was given"),
        ("table.fillna(9).T", "Return the table's own shape"),
        ("table.fillna(9).rename({'S3': 'x'})", "did not return the sample 'S3' exactly once"),
        ("table.fillna(1e6)", "far off the scale"),
        ("table.fillna(9), table.fillna(10), table.fillna(8)", "a lower bound over the upper"),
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
        Plan(config)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "use",
    [
        "sklearn.impute.IterativeImputer",
        str(ROOT / "examples/low_rank.py"),
        pytest.param(str(ROOT / "examples/bpca.R"), marks=needs_r_package("pcaMethods")),
        pytest.param(str(ROOT / "examples/mice.R"), marks=needs_r_package("mice")),
    ],
)
def test_the_examples_beat_the_mean(use):
    given = with_gaps(TRUTH)
    imputed = metamend.impute(given, use)
    assert np.isfinite(imputed).all(axis=None)
    assert error(imputed, TRUTH, given) < 0.7 * error(given.fillna(given.mean()), TRUTH, given)


@needs_r_package("mice", "rpart")
def test_mice_with_trees_draws_on_the_observed_values():
    given = with_gaps(logs(60, 6))
    imputed = metamend.impute(given, str(ROOT / "examples/mice.R"), draws=1, rounds=1)
    trees = metamend.benchmark(
        given,
        {"cart": {"use": str(ROOT / "examples/mice.R"), "method": "cart", "draws": 3}, "min": None},
        {"r": {"mask": "mcar"}},
        replicates=1,
        metrics=[],
        recommend={"evidence": "r"},
    )
    errors = trees.query("metric == 'srmse'").set_index("method")["value"]
    assert errors["cart"] < errors["min"] / 2
    assert all(imputed[name].isin(given[name]).all() for name in given)


SAYS_WHAT_IT_GOT = {
    "m.py": """
import numpy as np
def impute(table, batch, mz, seed, group=None):
    assert list(batch.index) == list(table.index) and group is None
    values = np.add.outer((batch == "b").values, mz.values / 10 + (seed > 0))
    return table.where(table.notna(), values)
""",
    "m.R": """
impute <- function(table, batch, mz, seed, group = NULL) {
  stopifnot(identical(names(batch), rownames(table)), is.null(group))
  ifelse(is.na(table), outer(batch == "b", mz / 10 + (seed > 0), "+"), table)
}
""",
}


@pytest.mark.parametrize("name", ["m.py", pytest.param("m.R", marks=needs_r)])
def test_a_method_gets_the_metadata_that_it_names(name, tmp_path):
    batch = pd.Series(np.where(np.arange(30) < 10, "b", "a"), TABLE.index)
    mz = 60.0 + np.arange(12)
    use = method(tmp_path, name, SAYS_WHAT_IT_GOT[name])
    imputed = metamend.impute(TABLE, use, seed=2, batch=batch[::-1], mz=mz)
    expected = np.add.outer((batch == "b").to_numpy(), mz / 10 + 1)
    pd.testing.assert_frame_equal(imputed, TABLE.where(TABLE.notna(), expected))
    with pytest.warns(metamend.MetamendWarning, match="does not take 'order'"):
        metamend.impute(TABLE, use, batch=batch, mz=mz, order=range(30))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.py", "def impute(table):\n    return table.fillna(table.min()).iloc[::-1, ::-1]"),
        (
            "m.py",
            "from joblib import Parallel, delayed\nimport pandas as pd\n"
            "def low(column): return column.fillna(column.min())\n"
            "def impute(table):\n"
            "    return pd.concat(Parallel(2)(delayed(low)(table[j]) for j in table), axis=1)",
        ),
        pytest.param(
            "m.R",
            'source("low.R")\nimpute <- function(t) apply(t, 2, low)[nrow(t):1, ncol(t):1]',
            marks=needs_r,
        ),
    ],
    ids=["reversed", "joblib", "source"],
)
def test_results_are_matched_by_name_and_helpers_are_found(name, text, tmp_path):
    method(tmp_path, "low.R", "low <- function(x) replace(x, is.na(x), min(x, na.rm = TRUE))")
    imputed = metamend.impute(TABLE, method(tmp_path, name, text))
    pd.testing.assert_frame_equal(imputed, TABLE.fillna(TABLE.min()))


@needs_r
def test_r_takes_a_null_in_a_list(tmp_path):
    use = method(tmp_path, "m.R", "impute <- function(t, k) stop(length(k), is.na(k[[2]]))")
    with pytest.raises(MetamendError, match="3TRUE"):
        metamend.impute(TABLE, use, k=[1, None, 2])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.py", "def impute(table, tolerance=1): ..."),
        pytest.param("m.R", "impute <- function(table, tolerance = 1) table", marks=needs_r),
    ],
)
def test_options_are_checked_at_planning_and_exponents_are_numbers(name, text, tmp_path):
    entry = {"use": method(tmp_path, name, text), "tolerence": 1}
    with pytest.raises(MetamendError, match="Did you mean 'tolerance'"):
        metamend.benchmark(TABLE, {"m": entry})
    file = tmp_path / "config.yaml"
    file.write_text("datasets: {a: {methods: {m: {tolerance: 1e-6, label: '1e5'}}}}")
    typed = checked_config(yaml.safe_load(file.read_text()), [file], typed_in=False)
    assert typed["datasets"]["a"]["methods"]["m"] == {"tolerance": 1e-6, "label": "1e5"}
