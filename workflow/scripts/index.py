from pathlib import Path
from typing import Any

from metamend.job import planned_files, running

from metamend import store
from metamend.evaluation.scoring import one_type_each
from metamend.report.datasets import Datasets
from metamend.report.for_reviewers import write_archive
from metamend.report.index import write_index
from metamend.report.versions import versions

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake):
    datasets = Datasets(dict(inputs.items()))
    store.write_frame(outputs.scores, one_type_each(datasets.scores))
    with store.atomic(outputs.folder) as folder:
        write_index(datasets, outputs.page, outputs.text, folder)
    shown = [outputs.page, outputs.scores, *inputs.pages, *Path(outputs.folder).rglob("*.*")]
    top = Path(outputs.page).parent
    write_archive(
        outputs.archive,
        snakemake.config,
        versions(datasets.runs),
        planned_files(snakemake),
        {Path(file).relative_to(top).as_posix(): Path(file) for file in shown},
    )
