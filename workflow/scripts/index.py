from typing import Any

from metamend.job import running

import pandas as pd

from metamend import store
from metamend.evaluation.scoring import COLUMNS
from metamend.evaluation.shipped import Entrant
from metamend.planning.suite import suite_addresses
from metamend.report.datasets import Datasets
from metamend.report.for_reviewers import write_archive
from metamend.report.index import write_index
from metamend.report.private import Private
from metamend.report.versions import versions

snakemake: Any
inputs = snakemake.input

with running(snakemake) as job:
    entrants = [Entrant(**fields) for fields in job.settings["entrants"]]
    datasets = Datasets(dict(inputs.items()), entrants)
    private = Private(snakemake.config)
    scores = datasets.scores.copy()
    # A column for each setting of the scenarios stands beside the scores, and one may name a file.
    for title in scores.columns.difference(COLUMNS["scores"]):
        if pd.api.types.is_string_dtype(scores[title].dropna()):
            shown = {text: private.text(text) for text in scores[title].dropna().unique()}
            scores[title] = scores[title].replace(shown)
    store.write_frame(job.output("scores"), scores)
    folder = job.scratch / "_summary"
    page = write_index(
        datasets, private, job.output("page"), job.output("text"), folder, job.results
    )
    files = [job.output("scores"), *folder.rglob("*.*")]
    results = {file.relative_to(job.scratch).as_posix(): file.read_bytes() for file in files}
    about = {
        "versions": versions(datasets.runs),
        "checksums": {name: own["checksums"] for name, own in datasets.about.items()},
    }
    results["index.html"] = page.encode()
    public = {address["sha256"] for address in suite_addresses().values()}
    write_archive(job.output("archive"), private, about, job.checksums, results, public)
