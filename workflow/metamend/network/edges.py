"""The edges that masses give between a table's features."""

from dataclasses import dataclass

import pandas as pd

from metamend.network import mass_edges
from metamend.network.adducts import NEUTRAL, choose_adducts
from metamend.network.metabolic import Metabolic
from metamend.numerics import Array


@dataclass(frozen=True, kw_only=True)
class EdgeRules:
    """The config's `ion_mode` and `network` settings, with the same defaults."""

    ion_mode: str = "positive"
    adducts: list[str] | None = None
    ppm: float = 10
    rt_window: float = 100
    isotopes: bool = False
    max_partners: int = 100


def named_edges(pairs: Array, features: pd.Index, source: str) -> pd.DataFrame:
    """Pairs of positions as a table of feature, neighbour and source."""
    ends = {"feature": features[pairs[:, 0]], "neighbour": features[pairs[:, 1]]}
    return pd.DataFrame({**ends, "source": source}, dtype="string")


def edges_from_mass(
    rules: EdgeRules, features: pd.DataFrame, network: Metabolic, neutral: bool
) -> pd.DataFrame:
    """The reaction and adduct edges between features, by name."""
    mz, rt = (features[name].to_numpy(dtype=float) for name in ("mz", "rt"))
    adducts = [NEUTRAL] if neutral else choose_adducts(rules.ion_mode, rules.adducts)
    network = network.without_currency(rules.max_partners)
    pairs = {
        "reaction": mass_edges.reaction_edges(mz, network, adducts, rules.ppm),
        "adduct": mass_edges.adduct_edges(
            mz, rt, adducts, rules.ppm, rules.rt_window, rules.isotopes
        ),
    }
    return pd.concat(
        [named_edges(found, features.index, source) for source, found in pairs.items()]
    )
