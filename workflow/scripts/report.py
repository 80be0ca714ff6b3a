import shutil
from typing import Any

from metamend.job import running
from metamend.job.runs import NETWORK, Runs

from metamend.masks import Block
from metamend.report.page import write_report
from metamend.report.results import Results

snakemake: Any
inputs = snakemake.input

with running(snakemake) as job:
    settings = job.settings
    runs = Runs(inputs.runs)
    paths = dict(inputs.items()) | {
        "runs": inputs.records,
        "blocks": [block.folder(inputs.blocks) for block in Block.listed_in(settings)],
        "fills": runs.real_folders,
        "network": list(filter(None, map(runs.find, NETWORK))),
    }
    results = Results(
        settings["name"], settings["config"], settings["scenarios"], settings["own_metrics"], paths
    )
    figures = job.dataset_folder / "figures"
    write_report(results, job.output("page"), figures, job.output("summary"), snakemake.threads)
    shutil.copytree(
        figures, job.output("pictures"), ignore=shutil.ignore_patterns("*.svg", "*.pdf", "*.csv")
    )
