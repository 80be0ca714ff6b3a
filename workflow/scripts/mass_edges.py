from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.network.build import adduct_counts, reaction_and_adduct_edges
from metamend.network.edges import EdgeRules
from metamend.network.ions import PPM, study_families
from metamend.network.matches import mass_matches
from metamend.network.metabolic import Metabolic
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = load_study(inputs.study)
    metabolic = Metabolic.load(inputs.metabolic)
    kept = store.read_indexed(Path(inputs.prepared, "features.parquet"))
    rules = EdgeRules(**settings)
    neutral = study.reading.neutral_mass

    ions = study_families(study, rules.for_ions(neutral))
    matches = mass_matches(ions, metabolic, rules.ppm or PPM)
    edges = reaction_and_adduct_edges(kept, ions, metabolic, rules, neutral)

    store.write_indexed(outputs.compounds, ions, ions.attrs)
    store.write_frame(outputs.matches, matches, matches.attrs)
    store.write_frame(outputs.edges, edges, edges.attrs)
    store.write_frame(outputs.adducts, adduct_counts(kept, ions, metabolic, rules, neutral))
