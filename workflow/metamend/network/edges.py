"""The edges that masses give between a table's features."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metamend import store
from metamend.network import CORRELATIONS, mass_edges
from metamend.network.adducts import NEUTRAL, choose_adducts
from metamend.network.ions import PPM, IonRules, rules_by_table, same_compound_pairs
from metamend.network.metabolic import Metabolic
from metamend.numerics import Array

JIN_WINDOW = 100.0
"""Seconds within which Jin et al. (2018) take two adducts to co-elute."""


@dataclass(frozen=True, kw_only=True)
class EdgeRules:
    """The config's `ion_mode` and `network` settings, with the same defaults."""

    ion_mode: str = "auto"
    adducts: list[str] | None = None
    ppm: float | None = None
    rt_window: float | None = None
    """Setting either of these asks for Jin's fixed rule, in place of the ion families."""
    isotopes: bool = False
    max_partners: int = 100

    @property
    def learned(self) -> bool:
        """Whether the adduct edges are the ion families, and so depend on the table's values."""
        return self.ppm is None and self.rt_window is None

    def for_ions(self, neutral: bool) -> IonRules:
        """The part that finds the families."""
        return IonRules(self.ion_mode, neutral, self.ppm)


def named_edges(pairs: Array, features: pd.Index, source: str) -> pd.DataFrame:
    """Pairs of positions as a table of feature, neighbour and source."""
    ends = {"feature": features[pairs[:, 0]], "neighbour": features[pairs[:, 1]]}
    return pd.DataFrame({**ends, "source": source}, dtype="string")


def edge_positions(edges: pd.DataFrame, features: pd.Index) -> Array:
    """The way back, for the edges whose two ends are among `features`."""
    pairs = np.column_stack([features.get_indexer(edges[end]) for end in ("feature", "neighbour")])
    return pairs[(pairs >= 0).all(axis=1)]


def family_pairs(ions: pd.DataFrame) -> Array:
    """The adduct edges that ion families give, as pairs of positions."""
    return same_compound_pairs(pd.factorize(ions["compound"])[0])


def edges_from_mass(
    rules: EdgeRules, features: pd.DataFrame, network: Metabolic, neutral: bool
) -> pd.DataFrame:
    """The edges that no value can change, by name: reactions, and adducts under Jin's rule."""
    mz, rt = (features[name].to_numpy(dtype=float) for name in ("mz", "rt"))
    ppm = rules.ppm or PPM
    window = rules.rt_window or JIN_WINDOW
    matches = []
    adduct = [np.empty((0, 2), int)]
    for _, at, own in rules_by_table(features, rules.for_ions(neutral)):
        adducts = [NEUTRAL] if neutral else choose_adducts(own.searched_mode, rules.adducts)
        found = mass_edges.compound_matches(mz[at], network, adducts, ppm)
        matches.append(found.assign(feature=at[found["feature"]]))
        if not rules.learned:
            pairs = mass_edges.adduct_edges(mz[at], rt[at], adducts, ppm, window, rules.isotopes)
            adduct.append(at[pairs])
    reactions = network.without_currency(rules.max_partners)
    edges = {
        "reaction": mass_edges.reacting(pd.concat(matches), reactions),
        "adduct": np.vstack(adduct),
    }
    return pd.concat([named_edges(pairs, features.index, name) for name, pairs in edges.items()])


@dataclass(frozen=True)
class Network:
    """What a dataset's masses give: the edges that are fixed, and the rules for the rest."""

    edges: pd.DataFrame
    rules: EdgeRules
    neutral: bool

    @classmethod
    def load(cls, path: store.Location) -> "Network":
        """Read mass_edges.parquet. A file without rules holds the edges of Jin's."""
        edges = store.read_frame(path)
        meta = store.read_meta(path)
        rules = EdgeRules(**meta.get("rules", {"rt_window": JIN_WINDOW}))
        fixed = edges[edges["source"] != "adduct"] if rules.learned else edges
        return cls(fixed, rules, meta.get("neutral", False))


def stored_neighbours(edges: pd.DataFrame, features: pd.Index) -> dict[str, Array]:
    """From a stored network: features x k positions by each correlation; -1 for a constant one."""
    found = {}
    for source in CORRELATIONS:
        own, nearest = edge_positions(edges[edges["source"] == source], features).T
        count = np.bincount(own, minlength=1).max()
        found[source] = np.full((len(features), count), -1)
        found[source][own[:: max(count, 1)]] = nearest.reshape(len(set(own)), count)
    return found
