"""The five kinds of edge."""

import numpy as np
import pandas as pd
import pytest

from helpers import DATA, logs
from metamend.errors import InputError
from metamend.network import correlation
from metamend.network.adducts import adduct_table, choose_adducts
from metamend.network.mass_edges import adduct_edges, compound_matches, reacting
from metamend.network.metabolic import from_mummichog, from_tables

USUAL = choose_adducts("positive", None)


def reaction_edges(mz, network, adducts, ppm):
    return reacting(compound_matches(mz, network, adducts, ppm), network)


@pytest.mark.parametrize(
    ("mode", "name", "mz"),
    [
        ("positive", "M+H", 101.007276),
        ("positive", "M+Na", 122.989221),
        ("positive", "M+2H", 51.007276),
        ("positive", "2M+H", 201.007276),
        ("negative", "M-H", 98.992724),
        ("negative", "M+Cl", 134.969401),
    ],
)
def test_adduct_masses(mode, name, mz):
    assert adduct_table(mode)[name].mz(100.0) == pytest.approx(mz, abs=2e-6)


def test_enough_adducts_are_on_offer():
    assert len(adduct_table("positive")) >= 32
    assert len(adduct_table("negative")) >= 13


def test_adduct_edges_need_the_mass_and_the_time():
    mz = np.array([101.007276, 122.9903, 122.9905, 122.9892, 102.0106, np.nan])
    rt = np.array([50.0, 149, 50, 151, 50, 50])
    assert adduct_edges(mz, rt, USUAL, 10, 100).tolist() == [[0, 1]]
    assert adduct_edges(mz, rt, USUAL, 10, 100, isotopes=True).tolist() == [[0, 1], [0, 4]]


def test_the_human_model_links_phenylalanine_to_tyrosine():
    network = from_mummichog().without_currency(100)
    assert reaction_edges(np.array([166.0863, 999.5, 204.0631]), network, USUAL, 10).tolist() == [
        [0, 2]
    ]
    assert not network.edges.isin(["C00001", "C00002"]).any(axis=None)


def test_a_users_own_network(tmp_path):
    compounds, edges = tmp_path / "compounds.csv", tmp_path / "edges.csv"
    compounds.write_text("id,formula\nglycine,C2H5NO2\nserine,C3H7NO3\n")
    edges.write_text("source,target\nserine,glycine\n")
    network = from_tables(compounds, edges)
    assert reaction_edges(np.array([76.0393, 106.0499]), network, USUAL, 10).tolist() == [[0, 1]]
    edges.write_text("source,target\nserine,alanine\n")
    with pytest.raises(InputError, match="'alanine' not in"):
        from_tables(compounds, edges)


def test_dcor_matches_the_energy_package():
    z = pd.read_csv(DATA / "r/complete.csv").to_numpy(np.float32).T[:6].copy()
    expected = pd.read_csv(DATA / "r/energy.csv").to_numpy()
    assert correlation.dcor(z, z) == pytest.approx(expected, abs=1e-4)
    assert correlation.dcor(z[:2], z[2:]) == pytest.approx(expected[:2, 2:], abs=1e-4)


def test_dcol_by_hand():
    x, y = np.float32([[0, 1, 2, 3]]), np.float32([[4, 1, 0, 9]])
    assert correlation.Dcol(np.vstack([x, y])).lengths(np.array([0]))[0, 1] == min(
        3 + 1 + 9, 1 + 1 + 3
    )


def test_a_curve_is_found_by_the_non_linear_measures_only():
    x = np.random.default_rng(0).normal(size=(200, 30))
    x[100:, 0] = -x[:100, 0]
    x[:, 1] = x[:, 0] ** 2
    found = correlation.correlation_neighbours(x, 1)
    assert {name: nearest[0, 0] == 1 for name, nearest in found.items()} == {
        "pearson": False,
        "dcol": True,
        "dcor": True,
    }


def test_tiles_and_threads_give_the_neighbours_of_the_whole(monkeypatch):
    x = logs(30, 50).to_numpy()
    whole = correlation.correlation_neighbours(x, 5)
    monkeypatch.setattr(correlation, "_ROWS", 16)
    np.testing.assert_equal(correlation.correlation_neighbours(x, 5, threads=2), whole)


def test_anions_get_their_proton_back():
    masses = from_mummichog().compounds.set_index("id")["mass"]
    assert masses["crvnc"] == pytest.approx(328.2402, abs=1e-3)  # DHA, C22H32O2
    assert masses["chsterols"] == pytest.approx(466.3117, abs=1e-3)  # Cholesterol sulfate
    assert masses["C00114"] == pytest.approx(104.1075, abs=1e-3)  # Choline is a cation, and stays.


def test_the_screen_keeps_the_closest_by_distance_correlation(monkeypatch):
    x = logs(120, 200).to_numpy()
    exact = correlation.correlation_neighbours(x, 5)["dcor"]
    monkeypatch.setattr(correlation, "EXACT_UP_TO", 0)
    assert (correlation.correlation_neighbours(x, 5)["dcor"] == exact).mean() > 0.97
