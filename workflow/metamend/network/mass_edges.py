"""Edges that follow from m/z and retention time alone, and so are built once."""

from itertools import combinations

import numpy as np
import pandas as pd

from metamend.network.adducts import CARBON_13, Adduct
from metamend.network.metabolic import Metabolic
from metamend.numerics import Array


def near(wanted: Array, mz: Array, tolerance: Array) -> tuple[Array, Array]:
    """All pairs (i, j) with mz[j] within tolerance[i] of wanted[i]."""
    order = np.argsort(mz)[: np.isfinite(mz).sum()]
    low = np.searchsorted(mz[order], wanted - tolerance, side="left")
    highest = wanted + tolerance
    matched = np.flatnonzero(np.append(mz[order], np.inf)[low] <= highest)  # Most have no match.
    low = low[matched]
    count = np.searchsorted(mz[order], highest[matched], side="right") - low
    second = order[np.arange(count.sum()) - np.repeat(np.cumsum(count) - count - low, count)]
    return np.repeat(matched, count), second


def _undirected(parts: list[Array]) -> Array:
    pairs = np.sort(np.vstack([np.empty((0, 2), dtype=int), *parts]), axis=1)
    return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)


def compound_matches(
    mz: Array, network: Metabolic, adducts: list[Adduct], ppm: float
) -> pd.DataFrame:
    """Every (feature position, compound id) whose masses agree under some adduct."""
    ids, masses = (network.compounds[name].to_numpy() for name in ("id", "mass"))
    expected = np.concatenate([np.asarray(adduct.mz(masses.astype(float))) for adduct in adducts])
    ions, features = near(expected, mz, np.abs(expected) * ppm * 1e-6)
    found = {"feature": features, "id": pd.Series(ids[ions % max(len(ids), 1)], dtype="str")}
    return pd.DataFrame(found).drop_duplicates()


def reacting(matches: pd.DataFrame, network: Metabolic) -> Array:
    """Pairs of features whose `compound_matches` are two compounds of one reaction."""
    joined = network.edges.astype("str").merge(matches, left_on="source", right_on="id")
    joined = joined.merge(matches, left_on="target", right_on="id")
    return _undirected([joined[["feature_x", "feature_y"]].to_numpy(dtype=int)])


def adduct_edges(
    mz: Array,
    rt: Array,
    adducts: list[Adduct],
    ppm: float,
    rt_window: float,
    isotopes: bool = False,
) -> Array:
    """Pairs of co-eluting features that may be two ions of one compound."""
    expected = [
        np.asarray(b.mz(a.mass(mz))) for a, b in combinations(adducts, 2) if a.charge == b.charge
    ]
    if isotopes:
        expected += [mz + CARBON_13 / z for z in sorted({max(abs(a.charge), 1) for a in adducts})]
    parts = []
    for partner in expected:
        i, j = near(partner, mz, np.fmax(mz, partner) * ppm * 1e-6)
        parts.append(np.column_stack([i, j])[np.abs(rt[i] - rt[j]) < rt_window])
    return _undirected(parts)


def adduct_frequencies(
    mz: Array, rt: Array, network: Metabolic, offered: list[Adduct], ppm: float, rt_window: float
) -> pd.DataFrame:
    """Per adduct: features that match a compound, and co-eluting pairs with the first adduct."""
    rows = [
        (
            adduct.name,
            compound_matches(mz, network, [adduct], ppm)["feature"].nunique(),
            len(adduct_edges(mz, rt, [offered[0], adduct], ppm, rt_window)) if i else 0,
        )
        for i, adduct in enumerate(offered)
    ]
    return pd.DataFrame(rows, columns=["adduct", "compound_matches", "pairs"])
