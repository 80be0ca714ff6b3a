"""Build the metabolic network, a dataset's mass edges, and its whole predictor network."""

from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.imputers.briefing import Network
from metamend.network import mass_edges
from metamend.network.adducts import adduct_table, choose_adducts
from metamend.network.edges import (
    JIN_WINDOW,
    EdgeRules,
    edge_positions,
    edges_from_mass,
    family_pairs,
    named_edges,
)
from metamend.network.ions import PPM, families_of, rules_by_table, study_families
from metamend.network.matches import mass_matches
from metamend.network.metabolic import Metabolic, from_mummichog, from_tables
from metamend.numerics import single_blas, stream
from metamend.planning.jobs import MassEdgesJob, MetabolicJob, NetworkJob, Params
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import load_study
from metamend.stages.progress import log_progress

NEIGHBOURS, MOST_SAMPLES = 10, 1000
"""The defaults of `net_svr`, whose network this shows."""


def run_metabolic(job: MetabolicJob | Params, output: str) -> None:
    """Store the compounds and reactions of one source."""
    job = MetabolicJob.of(job)
    if job.source == "kegg":
        from metamend.network.kegg import Client, from_kegg

        # The cache is not an output, so that Snakemake leaves it in place after a failure.
        network = from_kegg(Client(job.url, Path(output).with_name("kegg-cache")))
    elif job.source == "tables":
        network = from_tables(job.compounds, job.edges)
    else:
        network = from_mummichog()
    network.save(output, {getattr(job, key): digest for key, digest in job.contents.items()})


def run_mass_edges(
    job: MassEdgesJob | Params, study: str, prepared: str, metabolic: str, outputs: dict[str, str]
) -> None:
    """Store `edges` from reactions and adducts, the `compounds` with their `matches` by mass, and
    how often each of the `adducts` on offer fits."""
    job = MassEdgesJob.of(job)
    rules = EdgeRules(**{field.name: getattr(job, field.name) for field in fields(EdgeRules)})
    whole, network = load_study(study), Metabolic.load(metabolic)
    neutral, ppm = whole.reading.neutral_mass, rules.ppm or PPM
    ions = study_families(whole, rules.for_ions(neutral))
    store.write_indexed(outputs["compounds"], ions, ions.attrs)
    matches = mass_matches(ions, network, ppm)
    store.write_frame(outputs["matches"], matches, matches.attrs)

    features = store.read_indexed(Path(prepared, "features.parquet"))
    edges, notes = edges_from_mass(rules, features, network, neutral), ions.attrs["notes"]
    if rules.learned:
        pairs = family_pairs(ions.loc[features.index])
        edges = pd.concat([edges, named_edges(pairs, features.index, "adduct")])
    if features["mz"].isna().all():
        notes = ["The table has no m/z, so there are no reaction or adduct edges, and no families."]
    meta = {"notes": notes, "rules": asdict(rules), "neutral": neutral}
    store.write_frame(outputs["edges"], edges, meta)

    _, at, own = rules_by_table(features, rules.for_ions(neutral))[0]
    mz, rt = (features[name].to_numpy(dtype=float)[at] for name in ("mz", "rt"))
    # An ion that is charged already differs from M+H by a proton, and so pairs with every isotope.
    ions_on_offer = [
        a
        for a in adduct_table(own.ion_mode).values()
        if a.name != "M" or "M" in (rules.adducts or ())
    ]
    offered = [] if neutral or np.isnan(mz).all() else ions_on_offer
    window = (ions.attrs["window"] if rules.learned else rules.rt_window) or JIN_WINDOW
    counts = mass_edges.adduct_frequencies(mz, rt, network, offered, ppm, window)
    named = rules.adducts if own.ion_mode == rules.ion_mode else None
    used = [adduct.name for adduct in choose_adducts(own.ion_mode, named)]
    store.write_frame(outputs["adducts"], counts.assign(used=counts["adduct"].isin(used)))


def run(
    job: NetworkJob, prepared: str, from_mass: str, outputs: dict[str, str], threads: int
) -> None:
    """Store all five kinds of `edges` for the unmasked table, and each kind's `worth`."""
    from metamend.network.correlation import correlation_neighbours
    from metamend.network.worth import source_worth, split_samples

    whole, network, rng = (
        Prepared.load(prepared),
        Network.load(from_mass),
        stream(job.seed, "network"),
    )
    table = whole.table.loc[:, whole.table.max() > whole.table.min()]
    x, parts = table.to_numpy(), [store.read_frame(from_mass)]
    if table.shape[1] > 1:
        rows = np.sort(rng.permutation(len(x))[:MOST_SAMPLES])
        found = correlation_neighbours(x[rows], NEIGHBOURS, threads, log_progress())
        for source, nearest in found.items():
            own = np.repeat(np.arange(len(nearest)), nearest.shape[1])
            parts.append(
                named_edges(np.column_stack([own, nearest.ravel()]), table.columns, source)
            )
    meta = {"notes": store.read_meta(from_mass)["notes"]}
    store.write_frame(outputs["edges"], pd.concat(parts), meta)

    known, new = split_samples(len(x), rng)
    fixed = {
        source: edge_positions(network.edges[network.edges["source"] == source], table.columns)
        for source in ("reaction", "adduct")
    }
    if network.rules.learned:
        rules = network.rules.for_ions(network.neutral)
        fixed["adduct"] = family_pairs(
            families_of(x[known], whole.features.loc[table.columns], rules)
        )
    with single_blas():
        store.write_frame(outputs["worth"], source_worth(x[known], x[new], fixed, NEIGHBOURS, rng))
