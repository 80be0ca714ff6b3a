"""Real missing values whose truth stands in a second file, a flag or a repeated injection."""

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

import metamend
from helpers import FAULTS, logs, with_gaps
from metamend import MetamendError, read_table
from metamend.cli import main
from metamend.prepare import prepare

pytestmark = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
WHOLE = np.exp(logs(20, 30)).round(1)
TABLE = with_gaps(WHOLE, 0.25)
HOW = {"scenarios": {}, "replicates": 1, "metrics": [], "transform": "log"}


def written(folder, name, table):
    table.T.rename_axis("feature").to_csv(folder / name)
    return folder / name


def error_of_the_median(table, truth, max_missing=0.2):
    x = np.log(table.loc[:, table.isna().mean() <= max_missing])
    moderated = ((x.count() - 1) * x.var() + 4 * x.var().median()) / (x.count() + 3)
    z = (np.log(truth).reindex_like(x).where(x.isna()) - x.median()) / np.sqrt(moderated)
    return np.sqrt((z**2).stack().mean())


def scored(entry, scenario="truth", methods=("median",), **settings):
    scores = metamend.benchmark({"a": entry}, methods, **HOW | settings)
    return scores[(scores["scenario"] == scenario) & (scores["metric"] == "srmse")].iloc[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_second_table_is_matched_by_name_and_scored_as_pandas_would(tmp_path, seed):
    truth = with_gaps(WHOLE, 0.2, seed + 1).fillna(TABLE)
    shuffled = truth.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    files = {
        "table": written(tmp_path, "a.csv", TABLE),
        "truth": written(tmp_path, "b.csv", shuffled),
    }
    row = scored(files)
    assert row["value"] == pytest.approx(error_of_the_median(TABLE, truth))
    assert row["truth_kind"] == "reintegrated"
    in_memory = scored(np.log(TABLE), truth=np.log(shuffled), transform="none")
    assert in_memory["value"] == pytest.approx(row["value"])


def test_the_counts_are_said_and_no_method_sees_the_truth(tmp_path):
    seen = []

    def spy(table, **everything):
        seen.append((table, everything))
        return table.fillna(table.median())

    files = {"table": written(tmp_path, "a.csv", TABLE), "truth": written(tmp_path, "b.csv", WHOLE)}
    scored(
        files,
        methods={"spy": spy},
        scenarios={"truth": {"mask": "truth"}},
        recommend={"evidence": "truth"},
    )
    [(table, everything)] = seen
    assert not everything and table.isna().equals(TABLE[table.columns].isna())
    study = read_table(files["table"], truth=files["truth"])
    known = TABLE.isna().to_numpy().sum()
    dropped = known - table.isna().to_numpy().sum()
    [said] = [text for text in prepare(study).notes if "true value" in text]
    assert f"{known}" in said and f"{dropped}" in said and dropped


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        (WHOLE * 1.05, "disagree on .* observed values. The first is in sample 'S0'"),
        (WHOLE.add_prefix("other_"), "share no feature"),
        (TABLE, "no value where the second has none"),
    ],
)
def test_a_truth_that_does_not_fit_stops_the_reading(tmp_path, truth, words):
    with pytest.raises(MetamendError, match=words):
        read_table(written(tmp_path, "a.csv", TABLE), truth=written(tmp_path, "b.csv", truth))


def test_mzmines_status_may_stand_in_a_second_file(tmp_path):
    ids = pd.DataFrame({"row ID": range(30), "row m/z": 100.5, "row retention time": 2.0})
    status = pd.DataFrame(np.where(TABLE.isna(), "ESTIMATED", "DETECTED").T, columns=TABLE.index)
    areas = WHOLE.T.reset_index(drop=True).add_suffix(".mzML Peak area")
    ids.join(areas).to_csv(tmp_path / "a.csv", index=False)
    ids.join(status.add_suffix(".mzML Feature status"))[::-1].to_csv(
        tmp_path / "b.csv", index=False
    )
    study = read_table(tmp_path / "a.csv", truth=tmp_path / "b.csv")
    np.testing.assert_array_equal(study.intensities, TABLE)
    np.testing.assert_array_equal(study.truth, WHOLE.where(TABLE.isna()))


@pytest.mark.parametrize(
    ("name", "kind"),
    [("discoverer_fill_codes.csv", "reintegrated"), ("biocrates_webidq_colours.xlsx", "under_lod")],
)
def test_flagged_cells_are_a_truth_of_their_kind(name, kind):
    study = read_table(FAULTS / name, rescued="reopen")
    samples = study.samples["type"] == "sample"
    row = scored({"table": FAULTS / name, "rescued": "reopen"}, max_missing=0.5)
    expected = error_of_the_median(study.intensities[samples], study.truth, 0.5)
    assert (row["truth_kind"], row["value"]) == (kind, pytest.approx(expected))


IMPUTED = {
    "minimum": TABLE.fillna(TABLE.min() / 5),
    "mean": TABLE.fillna(TABLE.mean()),
    "median": TABLE.fillna(TABLE.median()),
    "constant": TABLE.fillna(10),
    "sample's minimum": TABLE.T.fillna(TABLE.min(axis=1)).T,
    "throughout": TABLE.fillna(TABLE.min() * np.linspace(0.2, 0.9, 30)),
    "one share": with_gaps(WHOLE, 0.4, 5).fillna(TABLE).fillna(TABLE.min() / 2),
}


@pytest.mark.parametrize("rule", IMPUTED)
@pytest.mark.parametrize("form", [np.round, np.log2])
def test_a_truth_that_was_imputed_is_refused(tmp_path, rule, form):
    table = written(tmp_path, "a.csv", form(TABLE))
    scale = "log2" if form is np.log2 else "linear"
    with pytest.raises(MetamendError, match=f"itself imputed.*{rule}"):
        read_table(table, truth=written(tmp_path, "b.csv", form(IMPUTED[rule])), scale=scale)


@pytest.mark.parametrize(
    ("form", "scale"),
    [(np.log, "log"), (np.log2, "log2"), (np.log10, "log10"), (lambda x: x / 1000, None)],
)
def test_a_truth_on_another_scale_is_refused_and_the_remedy_works(tmp_path, form, scale):
    truth = WHOLE.where(TABLE.isna())
    table, other = written(tmp_path, "a.csv", TABLE), written(tmp_path, "b.csv", form(truth))
    with pytest.raises(MetamendError, match=f"another scale.*{scale or 'unit'}"):
        read_table(table, truth=other)
    if scale:
        found = read_table(table, truth={"table": other, "scale": scale}).truth
        np.testing.assert_allclose(found, truth)


def test_true_values_far_under_the_observed_ones_are_believed(tmp_path):
    truth = WHOLE.where(TABLE.isna()) / 30
    study = read_table(written(tmp_path, "a.csv", TABLE), truth=written(tmp_path, "b.csv", truth))
    np.testing.assert_allclose(study.truth, truth)


@pytest.mark.parametrize(("name", "words"), [("is_imputed", "imputed"), ("logged", "as log2")])
def test_the_faulty_truths(name, words):
    with pytest.raises(MetamendError, match=words):
        read_table(FAULTS / f"truth_{name}.csv", truth=FAULTS / f"truth_{name}.truth.csv")


def test_init_takes_the_export_after_gap_filling_as_a_truth_only(tmp_path):
    table, truth = written(tmp_path, "a.csv", TABLE), written(tmp_path, "b.csv", WHOLE)
    start = ["init", str(tmp_path / "project"), "--table"]
    joined = CliRunner().invoke(main, [*start, str(truth), "--table", str(table)])
    assert joined.exit_code == 1 and f"Give only {table} as the table" in joined.output
    assert CliRunner().invoke(main, [*start, str(table), "--truth", str(truth)]).exit_code == 0
    config = yaml.safe_load((tmp_path / "project/config/config.yaml").read_text())
    assert config["datasets"]["a"]["truth"] == str(truth)
    other_mode = written(tmp_path, "c.csv", np.exp(logs(20, 30, 1)))
    assert read_table([table, other_mode]).intensities.shape == (20, 60)
