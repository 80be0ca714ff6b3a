from typing import Any

from metamend.job import running

import pandas as pd

from metamend import store
from metamend.imputers.progress import log_progress
from metamend.network.build import correlation_edges, worth_of_sources
from metamend.network.edges import Network
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    prepared = Prepared.load(inputs.prepared)
    seed = settings["seed"]
    correlated = correlation_edges(prepared, seed, snakemake.threads, log_progress())
    edges = pd.concat([store.read_frame(inputs.edges), *correlated])
    store.write_frame(outputs.edges, edges, {"notes": store.read_meta(inputs.edges)["notes"]})
    store.write_frame(outputs.worth, worth_of_sources(prepared, Network.load(inputs.edges), seed))
