from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.network.kegg import Client, from_kegg
from metamend.network.metabolic import from_mummichog, from_tables

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    source = settings["metabolic_source"]
    if source["source"] == "kegg":
        # The cache is not an output, so that Snakemake leaves it in place after a failure.
        network = from_kegg(Client(source["url"], Path(outputs.folder).with_name("kegg-cache")))
    elif source["source"] == "tables":
        network = from_tables(source["compounds"], source["edges"])
    else:
        network = from_mummichog()
    with store.atomic(outputs.folder) as folder:
        network.save(folder)
