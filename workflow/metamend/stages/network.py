"""Build the metabolic network, a dataset's mass edges, and its whole predictor network."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.network import mass_edges
from metamend.network.adducts import adduct_table, choose_adducts
from metamend.network.edges import EdgeRules, edges_from_mass, named_edges
from metamend.network.metabolic import Metabolic, from_mummichog, from_tables
from metamend.planning.jobs import MassEdgesJob, MetabolicJob, Params
from metamend.prepare.prepared import Prepared
from metamend.readers.stored import study_meta
from metamend.stages.progress import log_progress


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
    network.save(output)


def run_mass_edges(
    job: MassEdgesJob | Params,
    study: str,
    prepared: str,
    metabolic: str,
    output: str,
    frequencies: str,
) -> None:
    """Store the reaction and adduct edges, and how often each adduct on offer matches."""
    job = MassEdgesJob.of(job)
    features = store.read_indexed(Path(prepared, "features.parquet"))
    mz, rt = (features[name].to_numpy(dtype=float) for name in ("mz", "rt"))
    network, neutral = Metabolic.load(metabolic), study_meta(study)["reading"]["neutral_mass"]
    offered, notes = list(adduct_table(job.ion_mode).values()), []
    if np.isnan(mz).all():
        offered = []
        notes.append("The table has no m/z, so there are no reaction or adduct edges.")
    elif neutral:
        offered = []
        notes.append("The masses are neutral: they match compounds directly, and have no adducts.")
    elif np.isnan(rt).all():
        notes.append("The table has no retention times, so there are no adduct edges.")
    rules = EdgeRules(**{field.name: getattr(job, field.name) for field in fields(EdgeRules)})
    store.write_frame(output, edges_from_mass(rules, features, network, neutral), {"notes": notes})
    counts = mass_edges.adduct_frequencies(mz, rt, network, offered, job.ppm, job.rt_window)
    used = [adduct.name for adduct in choose_adducts(job.ion_mode, job.adducts)]
    store.write_frame(frequencies, counts.assign(used=counts["adduct"].isin(used)))


def run(prepared: str, from_mass: str, output: str, threads: int) -> None:
    """Store all five kinds of edge for the unmasked table. Masked tables get their own."""
    from metamend.network.correlation import correlation_neighbours

    table = Prepared.load(prepared).table
    table = table.loc[:, table.max() > table.min()]
    parts = [store.read_frame(from_mass)]
    if table.shape[1] > 1:
        for source, nearest in correlation_neighbours(
            table.to_numpy(), 10, threads, log_progress()
        ).items():
            pairs = np.column_stack(
                [np.repeat(np.arange(len(nearest)), nearest.shape[1]), nearest.ravel()]
            )
            parts.append(named_edges(pairs, table.columns, source))
    store.write_frame(output, pd.concat(parts), {"notes": store.read_meta(from_mass)["notes"]})
