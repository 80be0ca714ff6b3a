"""`compare` against limma, on planted differences, and where there is nothing to find."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import metamend
from helpers import DATA, censored, logs, with_gaps
from metamend.errors import ConfigError
from metamend.numerics.significance import adjusted

TABLE, SHEET = (
    pd.read_csv(DATA / f"r/linear_{name}.csv", index_col=0) for name in ("table", "sheet")
)
LIMMA = pd.read_csv(DATA / "r/limma_designs.csv")
quietly = pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")


def two_groups(samples, features=300, seed=0):
    table = logs(samples, features, seed, noise=1.0)
    return table, pd.DataFrame({"group": np.repeat(["a", "b"], samples // 2)}, table.index)


@pytest.mark.parametrize("design", LIMMA["design"].unique())
def test_complete_tables_agree_with_limma(design):
    found = metamend.compare(TABLE, SHEET, design, correct="none")
    assert list(found["contrast"].unique()) == ["b vs a", "c vs a"]
    ours = found[["log2_fold_change", "lower", "upper", "p_value", "q_value"]].to_numpy()
    assert ours == pytest.approx(LIMMA[LIMMA["design"] == design].iloc[:, 1:].to_numpy(), rel=1e-5)


def test_adjusted_p_values_agree_with_scipy():
    p = np.random.default_rng(0).random(50).round(2) ** 3
    assert adjusted(np.append(p, np.nan))[:-1] == pytest.approx(false_discovery_control(p))


def test_a_slope_an_interaction_and_a_reference():
    b = SHEET["group"] == "b"
    table = TABLE.add(np.log(2) * (0.1 * SHEET["age"] + 3 * b * (SHEET["subject"] > 3)), axis=0)
    sheet = SHEET.assign(late=np.where(SHEET["subject"] > 3, "yes", "no"))

    def change(frame, design, **how):
        return (
            metamend.compare(frame, sheet, design, **how)
            .groupby("contrast")["log2_fold_change"]
            .mean()
        )

    for design, planted in (
        ("~ age + group * late", [0.1]),
        ("~ group:late + group + late + age", [3, 0]),
    ):
        assert list(change(table, design) - change(TABLE, design)) == pytest.approx(
            planted, abs=1e-6
        )
    assert change(TABLE, "~ group", reference="b")["a vs b"] == pytest.approx(
        -change(TABLE, "~ group")["b vs a"]
    )


def test_replicates_count_once_and_controls_not_at_all():
    table = pd.concat(
        [TABLE - 0.1, TABLE.add_suffix("_2", axis=0) + 0.1, TABLE[:1].add_suffix("_qc", axis=0)]
    )
    sheet = pd.DataFrame(
        {"group": [*SHEET["group"]] * 2 + [None], "specimen": [*SHEET.index] * 2 + [None]},
        table.index,
    )
    sheet["type"] = ["sample"] * 36 + ["qc"]
    assert metamend.compare(table, sheet, correct="none")["p_value"].to_numpy() == pytest.approx(
        metamend.compare(TABLE, SHEET, "~ group", correct="none")["p_value"]
    )


@quietly
@pytest.mark.parametrize("kind", ["limit", "one group", "batch", "visits"])
def test_nothing_is_found_where_nothing_differs(kind):
    shares = []
    for seed in range(3):
        (table, sheet), rng, design = (
            two_groups(40, seed=seed),
            np.random.default_rng(seed + 10),
            "~ group",
        )
        case = (sheet["group"] == "b").to_numpy()
        if kind == "batch":
            sheet["batch"], design = case ^ (np.arange(40) % 5 == 0), "~ group + batch"
            table += np.outer(sheet["batch"], rng.normal(size=300))
        elif kind == "visits":
            sheet["subject"], design = np.arange(40) // 4, "~ group + (1 | subject)"
            table += rng.normal(0, 1.5, (10, 300))[sheet["subject"]]
        given = (
            table.mask((rng.random(table.shape) < 0.3) & case[:, None])
            if kind == "one group"
            else censored(table)
        )
        shares.append((metamend.compare(given, sheet, design)["p_value"] < 0.05).mean())
    assert 0.01 < np.mean(shares) < 0.085


def test_a_limit_does_not_inflate_the_fold_changes():
    rng, case = np.random.default_rng(0), np.arange(40) >= 20
    x = rng.normal(12, 1, (40, 300)) + np.outer(case, np.arange(300) < 100)
    x[x < np.quantile(x, 0.3, axis=0)] = np.nan
    with warnings.catch_warnings(action="ignore"):
        found = metamend.compare(pd.DataFrame(x), pd.DataFrame({"group": np.where(case, "b", "a")}))
    changed, true = found[:100], 1 / np.log(2)
    assert 0.8 < changed["log2_fold_change"].mean() / true < 1.05
    assert ((changed["lower"] < true) & (true < changed["upper"])).mean() > 0.9
    assert ((found["lower"] * found["upper"] > 0) == (found["p_value"] < 0.05)).all()


def test_a_correction_is_allowed_for():
    table, sheet = two_groups(40)
    sheet["batch"] = (sheet["group"] == "b") ^ (np.arange(40) % 10 == 0)
    corrected = metamend.correct(table, sheet, "batch_median")
    expected = metamend.compare(table, sheet, "~ group + batch", correct="none")[
        "p_value"
    ].to_numpy()
    assert metamend.compare(corrected, sheet, "~ group")["p_value"].to_numpy() == pytest.approx(
        expected
    )
    assert metamend.compare(table, sheet, "~ group", correct="batch_median")[
        "p_value"
    ].to_numpy() == pytest.approx(expected)


def test_intervals_cover_planted_changes():
    table, sheet = two_groups(40)
    change = np.random.default_rng(1).normal(0, 1, 300)
    found = metamend.compare(
        censored(table + np.outer(sheet["group"] == "b", change * np.log(2))), sheet
    )
    assert 0.92 <= ((found["lower"] <= change) & (change <= found["upper"])).mean() < 0.995


@quietly
def test_absence_is_found_and_called_a_bound():
    table, sheet = two_groups(10, 100)
    table = with_gaps(table, 0.05)
    table.iloc[5:, :5], table["F99"] = np.nan, np.nan
    found = metamend.compare(table, sheet)
    gone = found[:5]
    assert (gone["p_value"] < 0.05).all() and (gone["log2_fold_change"] < 0).all()
    assert gone[
        ["bound", "detected", "detected_reference", "survives_random"]
    ].drop_duplicates().to_numpy().tolist() == [["at most", 0, 5, False]]
    assert found.iloc[-1]["bound"] == "not detected" and np.isnan(found.iloc[-1]["p_value"])


def test_the_guards_fire_only_when_they_should():
    table, sheet = two_groups(40, 60)
    table = table.rename(columns={"F0": "Choline-d4"})
    table["Choline-d4"] = np.random.default_rng(0).normal(12, 0.05, 40)
    assert metamend.compare(with_gaps(table), sheet).attrs["warnings"] == []
    table.iloc[20:, 0] += 3
    table.iloc[20:] = with_gaps(table[20:], 0.3)
    with pytest.warns(metamend.MetamendWarning):
        gaps, standards = metamend.compare(table, sheet).attrs["warnings"]
    assert "share of missing values differs" in gaps and "'Choline-d4'" in standards


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ("~ group + agee", "Did you mean 'age'"),
        ("~ group + twin", "group cannot be told from twin"),
        ("~ group + dose", "holds numbers, but 'high'"),
        ("~ group:age", "needs group as a term"),
        ("~ group * subject", "nothing to estimate the noise"),
        ("~ group +", "cannot read"),
        ("~ group + __import__('os').getcwd()", "cannot read"),
        ("~ group + {age}", "cannot read"),
    ],
)
def test_a_design_that_cannot_work_says_why(design, words):
    sheet = SHEET.assign(twin=SHEET["group"], bmi=[None, *range(17)], dose=["high", *range(17)])
    with pytest.raises(ConfigError, match=words):
        metamend.compare(TABLE, sheet, design)


def test_a_column_name_is_never_run(tmp_path):
    name = f"open('{tmp_path}/ran', 'w')"
    found = metamend.compare(TABLE, SHEET.rename(columns={"age": name}), f"~ `{name}` + group")
    assert found["contrast"][0] == f"per unit of {name}" and not list(tmp_path.iterdir())
