"""Ion families, on simulated compounds whose ions are planted."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import error
from metamend.evaluation.scenarios import make_masked_tables
from metamend.prepare import prepare
from metamend.study import Reading, Study

SHIFTS = {
    "positive": {"M+H": 1.007276, "M+H [13C1]": 2.010631, "M+Na": 22.989221},
    "negative": {"M-H": -1.007276, "M-H [13C1]": -0.003921, "M+Cl": 34.969401},
}


def compounds(samples=20, count=40, mode="positive", seed=0):
    """Each compound as three ions, and as many features again that stand alone."""
    rng, columns, rows = np.random.default_rng(seed), {}, {}
    for c in range(2 * count):
        level, mass, rt = rng.normal(13, 0.7, samples), rng.uniform(150, 600), rng.uniform(30, 900)
        for k, (ion, shift) in enumerate(list(SHIFTS[mode].items())[: 3 if c < count else 1]):
            columns[f"{c} {ion}"] = level - 1.5 * bool(k) + rng.normal(0, 0.08, samples)
            rows[f"{c} {ion}"] = (mass + shift, rt + rng.normal(0, 0.4), c, mass)
    features = pd.DataFrame(rows.values(), list(rows), ["mz", "rt", "planted", "mass"])
    return pd.DataFrame(columns), features


@pytest.mark.parametrize("mode", SHIFTS)
def test_planted_families_are_found_and_named(mode):
    table, features = compounds(mode=mode)
    ions = metamend.group_ions(table, features, ion_mode=mode)
    assert (features["planted"].groupby(ions["compound"]).nunique() == 1).all()
    related = features["planted"] < 40
    assert (
        ions["ion"][related] == [name.split(" ", 1)[1] for name in ions.index[related]]
    ).mean() > 0.9
    assert (ions["neutral_mass"] - features["mass"]).abs().median() < 0.001
    assert (ions["compound"] == ions.index)[~related].all() and ions.attrs["chance"] < 0.1


def test_shuffled_times_and_unrelated_values_give_no_families():
    table, features = compounds()
    shuffled = features.assign(rt=np.random.default_rng(1).permutation(features["rt"]))
    unrelated = pd.DataFrame(
        np.random.default_rng(1).normal(13, 1, table.shape), columns=table.columns
    )
    for ions in (metamend.group_ions(table, shuffled), metamend.group_ions(unrelated, features)):
        assert ions["compound"].duplicated().mean() < 0.05


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.assign(mz=np.nan),
        lambda f: f.assign(rt=np.nan),
        lambda f: f.assign(mz=f["mz"].round()),
    ],
)
def test_without_exact_masses_or_times_each_feature_stands_alone(change):
    table, features = compounds()
    ions = metamend.group_ions(table, change(features))
    assert ions["compound"].is_unique and "compound of its own" in ions.attrs["notes"][0]


def test_three_samples_join_no_strangers():
    table, features = compounds(samples=3)
    ions = metamend.group_ions(table, features)
    assert (features["planted"].groupby(ions["compound"]).nunique() == 1).all() and ions.attrs[
        "notes"
    ]


@pytest.mark.parametrize(("right", "most"), [(True, 0.75), (False, 1.05)])
def test_families_help_a_small_study_and_wrong_ones_do_no_harm(right, most):
    truth, features = compounds(samples=6)
    given = truth.mask(
        np.arange(6)[:, None] == np.where(features["planted"] < 40, np.arange(160) % 12, -1)
    )
    parent = (
        features["planted"] if right else np.random.default_rng(0).permutation(features["planted"])
    )
    with_them, without = (
        error(metamend.impute(given, parent=p), truth, given) for p in (parent, None)
    )
    assert with_them < most * without


def test_a_subset_keeps_families_whole_and_plants_its_own_differences():
    table, features = compounds()
    sheet = pd.DataFrame({"type": "sample"}, table.index)
    prepared = prepare(Study(np.exp(table), sheet, features, table.isna(), Reading("simulated")))
    scenario = {"mask": "mcar", "features": 50, "plant": 0.2}
    (masked,) = make_masked_tables(prepared, scenario, [0], 0, "planted", features["planted"])
    kept = features["planted"][masked.features]
    assert 48 <= len(kept) == features["planted"].isin(kept).sum() <= 50
    shifted = np.abs(masked.truth - prepared.table[masked.features]).max() > 0
    assert list(shifted) == list(masked.differential) and shifted.sum() == 10


def test_lipids_that_differ_by_two_carbons_stay_apart():
    rng = np.random.default_rng(0)
    mz, rt = rng.uniform(400, 900, 60), rng.uniform(30, 600, 60)
    features = pd.DataFrame({"mz": [*mz, *(mz + 24)], "rt": [*rt, *rt]})
    x = np.tile(rng.normal(12, 1, (30, 60)), 2) + rng.normal(0, 0.1, (30, 120))
    assert metamend.group_ions(pd.DataFrame(x), features)["compound"].is_unique
