"""Results stored by a released format version stay readable."""

import pandas as pd
import pytest

from helpers import DATA
from metamend import store
from metamend.errors import InputError
from metamend.masks.trial import load_trials
from metamend.metrics.comparison import Comparison, Reference
from metamend.metrics.errors import srmse
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import load_study
from metamend.stages.answers import Answers

OLD = DATA / "format_1"


def test_format_1_opens_whole():
    assert load_study(OLD / "read").intensities.shape == (24, 15)
    trial = next(load_trials(OLD / "mask", Prepared.load(OLD / "prepare")))
    answer = Answers(OLD / "impute.parquet").to(trial)
    stored = store.read_frame(OLD / "scores.parquet").set_index(["replicate", "method", "metric"])[
        "value"
    ]
    assert srmse(Comparison(Reference(trial), *answer)) == pytest.approx(stored[0, "knn", "srmse"])
    assert store.read_meta(OLD / "ranking.parquet")["evidence"] == ["random"]


def test_a_newer_format_is_refused(tmp_path):
    store.write_frame(
        tmp_path / "new", pd.DataFrame(), {"format_version": store.FORMAT_VERSION + 1}
    )
    with pytest.raises(InputError, match="Upgrade metamend"):
        store.read_frame(tmp_path / "new")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    store.write_text(tmp_path / "file", "old")
    with pytest.raises(ZeroDivisionError), store.atomic(tmp_path / "file") as scratch:
        scratch.write_text("half")
        raise ZeroDivisionError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
