"""Corrections on simulated runs whose drift and biology are planted."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import DATA, logs, with_gaps
from metamend.correction import STEPS
from metamend.correction.confounding import confounding
from metamend.correction.quality import (
    Thresholds,
    feature_quality,
    injection_quality,
    internal_standards,
)
from metamend.correction.run import describe_run
from metamend.correction.score import dispersion
from metamend.errors import ConfigError, InputError

SPLIT = np.arange(120) % 60 % 5 == 1


def run(drift=1.0, case=None, seed=0):
    """Two batches of 60 with a QC every sixth; ten features differ by 1 between groups."""
    rng, order = np.random.default_rng(seed), np.arange(120)
    qc, batch = order % 6 == 0, order // 60
    case = (batch == 1) ^ SPLIT if case is None else case
    clean = logs(120, 40, seed) / 2
    clean.iloc[:, :10] += case[:, None] * 1.0
    clean[qc] = clean[~qc].mean().to_numpy() + rng.normal(0, 0.04, (qc.sum(), 40))
    technical = np.outer(batch, rng.normal(0.3, 0.4, 40)) + np.outer(
        np.sin(order % 60 / 20), rng.normal(0, 0.4, 40)
    )
    sheet = pd.DataFrame(
        {"type": np.where(qc, "qc", "sample"), "batch": batch, "order": order + 1}, clean.index
    )
    sheet["group"] = np.where(qc, None, np.where(case, "b", "a"))
    return clean + drift * technical, sheet, clean


def fold_changes(table, sheet):
    return table.groupby(sheet["group"]).mean().diff().iloc[1, :10]


def left(corrected, clean):
    return (corrected - clean).std().mean()


def test_combat_matches_sva():
    table, sheet, expected = (
        pd.read_csv(DATA / f"r/{name}.csv", index_col=0)
        for name in ("linear_table", "linear_sheet", "combat")
    )
    assert np.abs(metamend.correct(table, sheet, "combat") - expected).max(axis=None) < 1e-4


@pytest.mark.parametrize("method", STEPS)
def test_every_step_takes_gaps_and_loses_no_cell(method):
    table, sheet, _ = run()
    table = with_gaps(table)
    table.loc[sheet["type"] == "qc", "F20"] = np.nan
    table.loc[sheet["batch"] == 0, "F21"] = np.nan
    table["F22"], table["F23"] = np.nan, 7.0
    corrected = metamend.correct(table, sheet, method)
    assert np.isfinite(corrected).equals(table.notna())


@pytest.mark.parametrize(
    ("method", "share"),
    [
        ("auto", 0.35),
        ("mixed", 0.2),
        ("qc_spline", 0.2),
        ("sample_drift", 0.6),
        ("serrf", 0.9),
        ("ruv", 0.4),
        ("batch_median", 0.8),
    ],
)
def test_drift_is_removed(method, share):
    table, sheet, clean = run()
    assert left(metamend.correct(table, sheet, method), clean) < share * left(table, clean)


@pytest.mark.parametrize("seed", range(3))
def test_fold_changes_survive_groups_split_80_20(seed):
    table, sheet, clean = run(seed=seed)
    ratio = fold_changes(metamend.correct(with_gaps(table), sheet), sheet) / fold_changes(
        clean, sheet
    )
    assert ratio.mean() == pytest.approx(1, abs=0.1)


def test_a_table_without_drift_is_left_alone():
    table, sheet, _ = run(drift=0)
    corrected = metamend.correct(table, sheet)
    assert corrected.equals(table) and "no correction clearly" in corrected.attrs["why"]


def test_shrinking_the_data_does_not_move_the_score():
    table, sheet, _ = run()
    described = describe_run(sheet)
    assert dispersion(table.to_numpy() / 10, described) == pytest.approx(
        dispersion(table.to_numpy(), described)
    )


def test_dilution_by_hand():
    table = pd.DataFrame(np.log(np.outer([1, 2, 4], np.arange(1.0, 13))))
    sheet = pd.DataFrame({"creatinine": [1, 2, 4]})
    for method in ("pqn", "median", "per:creatinine"):
        assert np.exp(metamend.correct(table, sheet, method)).to_numpy() == pytest.approx(
            np.tile(2 * np.arange(1.0, 13), (3, 1))
        )


def test_groups_that_are_batches_are_not_corrected_away():
    table, sheet, clean = run(case=np.arange(120) >= 60)
    with pytest.raises(InputError, match="groups cannot be told from the batches"):
        metamend.correct(table, sheet, "combat")
    with pytest.warns(metamend.MetamendWarning, match="cannot be told from the run"):
        corrected = metamend.correct(table, sheet)
    assert (fold_changes(corrected, sheet) / fold_changes(clean, sheet)).mean() == pytest.approx(
        1, abs=0.1
    )


def test_confounding_by_hand():
    sheet = pd.DataFrame(
        {"batch": np.repeat([0, 1], 50), "group": np.repeat(list("abab"), [40, 10, 10, 40])}
    )
    assert confounding(describe_run(sheet)).batch == pytest.approx(1 - (1 - 0.6**2) * 99 / 98)


def awkward(kind):
    table, sheet, clean = run()
    qc = sheet["type"] == "qc"
    if kind == "no QCs":
        sheet = sheet[~qc]
    elif kind == "one QC in a batch":
        sheet = sheet[~qc | (sheet["order"] < 62)]
    elif kind == "no order":
        sheet = sheet.drop(columns="order")
    elif kind == "a repeated order":
        sheet["order"] //= 2
    elif kind == "order restarts":
        sheet["order"] = (sheet["order"] - 1) % 60
    elif kind == "late QCs":
        sheet = sheet[~qc | (sheet["order"] > 20)]
    return table.loc[sheet.index], sheet, clean.loc[sheet.index]


@pytest.mark.parametrize(
    "kind", ["one QC in a batch", "no order", "a repeated order", "order restarts", "late QCs"]
)
def test_awkward_runs_still_gain(kind):
    table, sheet, clean = awkward(kind)
    assert left(metamend.correct(table, sheet), clean) < 0.6 * left(table, clean)


@pytest.mark.parametrize(
    ("kind", "method", "words"),
    [
        ("no QCs", "auto", "nothing to judge"),
        ("one QC in a batch", "qc_spline", "under 4 QCs"),
        ("one QC in a batch", "mixed", "under 4 QCs"),
        ("late QCs", "qc_spline", "before a batch's first QC"),
        ("late QCs", "mixed", "before a batch's first QC"),
        ("a repeated order", "mixed", "repeats within a batch"),
        ("order restarts", "mixed", "restarts"),
        ("no order", "mixed", "no injection order"),
    ],
)
def test_awkward_runs_get_a_note(kind, method, words):
    attrs = metamend.correct(*awkward(kind)[:2], method).attrs
    assert words in " ".join([attrs["why"], *attrs["notes"]])


@pytest.mark.parametrize(
    ("kind", "method", "error", "words"),
    [
        ("no QCs", "qc_spline", InputError, "needs QC injections"),
        ("no order", "sample_drift", InputError, "Add an order column"),
        ("no order", "combatt", ConfigError, "Did you mean 'combat'"),
        ("no order", "per:weight", InputError, "unknown column 'weight'"),
    ],
)
def test_a_correction_that_cannot_run_says_why(kind, method, error, words):
    with pytest.raises(error, match=words):
        metamend.correct(*awkward(kind)[:2], method)


def test_quality_by_hand():
    sheet = pd.DataFrame({"type": ["qc"] * 4 + ["sample"] * 3 + ["blank"]})
    x = np.log([[90, 100, 110, np.nan, 60, 100, 140, 50]]).T
    row = feature_quality(
        x, x, describe_run(sheet), pd.DataFrame(index=["CA-d4"]), Thresholds()
    ).iloc[0]
    assert list(
        row[["qc_rsd_before", "d_ratio_before", "qc_detection", "blank_ratio"]]
    ) == pytest.approx([0.1, 0.25, 0.75, 0.5])
    assert row["flags"] == "high in blanks; internal standard?"


def test_standards_by_name_and_by_sheet():
    yes = [
        "CA-d4",
        "Carnitine C10:0-d3",
        "13C6-glucose",
        "d7-cholesterol",
        "PC 15:0-18:1(d7)",
        "Leucine (IS)",
    ]
    no = [
        "Cer d18:1/16:0",
        "SM(d18:1/16:0)",
        "Vitamin D3",
        "Prostaglandin D2",
        "Histidine",
        "C13H20O",
        "D-glucose",
    ]
    assert list(internal_standards(pd.DataFrame(index=yes + no))) == ["guessed"] * len(yes) + [
        ""
    ] * len(no)
    marked = pd.DataFrame({"Internal standard": ["yes", None]}, ["a", "b-d4"])
    assert list(internal_standards(marked)) == ["sheet", ""]


def test_an_empty_vial_is_named():
    table, sheet, _ = run(drift=0)
    table.loc["S7"] -= 4
    found = injection_quality(table.to_numpy(), table.to_numpy(), describe_run(sheet))
    assert list(found.index[found["outlier"] != ""]) == ["S7"]
