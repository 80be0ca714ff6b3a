from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.network.build import adduct_counts, edges_to_store, study_network
from metamend.network.edges import EdgeRules
from metamend.network.ions import PPM
from metamend.network.matches import mass_matches
from metamend.network.metabolic import Metabolic
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input

with running(snakemake) as job:
    metabolic = Metabolic.load(*inputs.metabolic)
    kept = store.read_indexed(Path(inputs.prepared, "features.parquet"))
    rules = EdgeRules(**job.settings)

    network, ions = study_network(load_study(inputs.study), kept, rules, lambda: metabolic)
    matches = mass_matches(ions, metabolic, rules.ppm or PPM)
    edges = edges_to_store(network, kept, ions, metabolic)
    adducts = adduct_counts(kept, ions, metabolic, rules, network.neutral)

    store.write_indexed(job.output("compounds"), ions, ions.attrs)
    store.write_frame(job.output("matches"), matches, matches.attrs)
    store.write_frame(job.output("edges"), edges, edges.attrs)
    store.write_frame(job.output("adducts"), adducts)
