"""Results stored by a released format version stay readable."""

import gzip
import pickle

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import DATA, logs, with_gaps
from metamend import store
from metamend.atomic import atomic_file, write_text
from metamend.errors import InputError
from metamend.evaluation.stored_masks import load_block
from metamend.evaluation.stored_values import ImputedValues
from metamend.metrics.comparison import Comparison, Reference
from metamend.metrics.errors import srmse
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import load_study

OLD = DATA / "format_1"


def test_format_1_opens_whole():
    assert load_study(OLD / "read").intensities.shape == (24, 15)
    masked = load_block(OLD / "mask", Prepared.load(OLD / "prepare")).tables[0]
    answer = ImputedValues(OLD / "impute.parquet").to(masked)
    stored = store.read_frame(OLD / "scores.parquet").set_index(["replicate", "method", "metric"])[
        "value"
    ]
    assert srmse(Comparison(Reference(masked), *answer)) == pytest.approx(stored[0, "knn", "srmse"])
    assert store.read_meta(OLD / "ranking.parquet")["evidence"] == ["random"]


def test_a_newer_format_is_refused(tmp_path):
    store.write_frame(
        tmp_path / "new", pd.DataFrame(), {"format_version": store.FORMAT_VERSION + 1}
    )
    with pytest.raises(InputError, match="Upgrade metamend"):
        store.read_frame(tmp_path / "new")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    write_text(tmp_path / "file", "old")
    with pytest.raises(ZeroDivisionError), atomic_file(tmp_path / "file") as scratch:
        scratch.write_text("half")
        raise ZeroDivisionError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def unpickled(name):
    return pickle.loads(gzip.decompress((DATA / f"pickles/{name}.pickle.gz").read_bytes()))


def test_a_pickled_imputer_fills_as_it_did(tmp_path):
    imputer, new = unpickled("0.2.imputer"), with_gaps(logs(16, 6))[12:]
    expected = pd.read_csv(DATA / "pickles/0.2.transformed.csv").to_numpy()
    assert imputer.transform(new) == pytest.approx(expected, rel=1e-5)
    imputer.save(tmp_path / "kept")
    assert (
        metamend.MendImputer.load(tmp_path / "kept").transform(new) == imputer.transform(new)
    ).all()
    stored = metamend.MendImputer.load(DATA / "pickles/0.3.imputer.npz")
    assert stored.transform(new) == pytest.approx(expected, rel=1e-5)


def test_an_imputer_without_a_floor_imputes_absent_and_rare_compounds_as_it_did(tmp_path):
    given, expected = (
        pd.read_csv(DATA / f"pickles/0.5.{name}.csv").to_numpy() for name in ("new", "transformed")
    )
    stored = metamend.MendImputer.load(DATA / "pickles/0.5.imputer.npz")
    stored.save(tmp_path / "kept")
    for imputer in (stored, metamend.MendImputer.load(tmp_path / "kept")):
        assert imputer.transform(given) == pytest.approx(expected, rel=1e-5)
    refitted = stored.fit(given).transform(given)
    assert (refitted == metamend.MendImputer().fit_transform(given)).all()


def test_an_imputer_of_the_first_release_asks_to_be_fitted_again():
    with pytest.raises(InputError, match="Fit it again"):
        unpickled("0.1.imputer")


def test_loading_refuses_a_pickle_and_a_newer_format(tmp_path):
    (tmp_path / "pickle").write_bytes(pickle.dumps({}))
    with pytest.raises(InputError, match="not a file that MendImputer.save wrote"):
        metamend.MendImputer.load(tmp_path / "pickle")
    np.savez(tmp_path / "new.npz", about='{"format_version": 99}')
    with pytest.raises(InputError, match="Upgrade"):
        metamend.MendImputer.load(tmp_path / "new.npz")
