"""A dataset's network: the edges that its masses give, and those from its values."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np
import pandas as pd

from metamend.errors import listing
from metamend.network import mass_edges
from metamend.network.adducts import adduct_table, choose_adducts
from metamend.network.edges import (
    JIN_WINDOW,
    EdgeRules,
    Network,
    edge_positions,
    edges_from_mass,
    family_pairs,
    named_edges,
)
from metamend.network.ions import PPM, families_of, rules_by_table, study_families
from metamend.network.metabolic import Metabolic
from metamend.numerics import single_blas, stream
from metamend.prepare.prepared import Prepared
from metamend.study import Study

NEIGHBOURS = 10
MOST_SAMPLES = 1000
"""The defaults of `net_svr`, which reads this network."""


def study_network(
    study: Study, kept: pd.DataFrame, rules: EdgeRules, metabolic: Callable[[], Metabolic]
) -> tuple[Network, pd.DataFrame]:
    """Return the network among some features, and the whole study's ion families.

    Args:
        study: As it was read.
        kept: The features of the prepared table.
        rules: The config's `network`.
        metabolic: Returns the metabolic network. It is called only for a table with masses.
    """
    neutral = study.reading.neutral_mass
    edges = named_edges(np.empty((0, 2), int), kept.index, "reaction")
    if kept["mz"].notna().any():
        edges = edges_from_mass(rules, kept, metabolic(), neutral)
    return Network(edges, rules, neutral), study_families(study, rules.for_ions(neutral))


def edges_to_store(
    network: Network, features: pd.DataFrame, ions: pd.DataFrame, metabolic: Metabolic
) -> pd.DataFrame:
    """Add the families' edges to a network. The `attrs` hold its rules, and notes."""
    edges = network.edges.copy()
    notes = ions.attrs["notes"]
    if network.rules.learned:
        pairs = family_pairs(ions.loc[features.index])
        edges = pd.concat([edges, named_edges(pairs, features.index, "adduct")])
    if features["mz"].isna().all():
        notes = ["The table has no m/z, so there are no reaction or adduct edges, and no families."]
    elif metabolic.omitted:
        notes = [
            *notes,
            f"KEGG gave no entry for {listing(metabolic.omitted)}, which match no feature.",
        ]
    edges.attrs = {"notes": notes, "rules": asdict(network.rules), "neutral": network.neutral}
    return edges


def adduct_counts(
    features: pd.DataFrame,
    ions: pd.DataFrame,
    metabolic: Metabolic,
    rules: EdgeRules,
    neutral: bool,
) -> pd.DataFrame:
    """How often each adduct on offer fits the first table, and whether it is `used`."""
    _, at, own = rules_by_table(features, rules.for_ions(neutral))[0]
    mz, rt = (features[name].to_numpy(dtype=float)[at] for name in ("mz", "rt"))
    # An ion that is charged already differs from M+H by a proton, and so pairs with every isotope.
    offered = [
        adduct
        for adduct in adduct_table(own.searched_mode).values()
        if adduct.name != "M" or "M" in (rules.adducts or ())
    ]
    if neutral or np.isnan(mz).all():
        offered = []
    window = (ions.attrs["window"] if rules.learned else rules.rt_window) or JIN_WINDOW
    counts = mass_edges.adduct_frequencies(mz, rt, metabolic, offered, rules.ppm or PPM, window)
    used = [adduct.name for adduct in choose_adducts(own.searched_mode, rules.adducts)]
    return counts.assign(used=counts["adduct"].isin(used))


def _varying(prepared: Prepared) -> pd.DataFrame:
    return prepared.table.loc[:, prepared.table.max() > prepared.table.min()]


def correlation_edges(
    prepared: Prepared, seed: int, threads: int, progress: Callable[[str, int, int], None]
) -> list[pd.DataFrame]:
    """The edges of each correlation on the unmasked table, a feature's nearest first."""
    from metamend.network.correlation import correlation_neighbours

    table = _varying(prepared)
    if table.shape[1] < 2:
        return []
    rows = np.sort(stream(seed, "network").permutation(len(table))[:MOST_SAMPLES])
    x = np.ascontiguousarray(table.to_numpy()[rows])
    edges = []
    for source, nearest in correlation_neighbours(x, NEIGHBOURS, threads, progress).items():
        own = np.repeat(np.arange(len(nearest)), nearest.shape[1])
        edges.append(named_edges(np.column_stack([own, nearest.ravel()]), table.columns, source))
    return edges


def worth_of_sources(prepared: Prepared, network: Network, seed: int) -> pd.DataFrame:
    """The error that leaving out each source of edges adds, in held-out samples."""
    from metamend.network.worth import source_worth, split_samples

    table = _varying(prepared)
    rng = stream(seed, "worth")
    x = table.to_numpy()
    known, new = split_samples(len(x), rng)
    fixed = {
        source: edge_positions(network.edges[network.edges["source"] == source], table.columns)
        for source in ("reaction", "adduct")
    }
    if network.rules.learned:
        features = prepared.features.loc[table.columns]
        rules = network.rules
        ions = families_of(x[known], features, rules.for_ions(network.neutral))
        fixed["adduct"] = family_pairs(ions)
    with single_blas():
        return source_worth(x[known], x[new], fixed, NEIGHBOURS, rng)
