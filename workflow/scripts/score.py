from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from metamend.job import running

from metamend import store
from metamend.evaluation.memo import key_of, recalled
from metamend.evaluation.scoring import Scoring, score_block
from metamend.evaluation.stored_masks import load_masked_tables, skipped_reason
from metamend.evaluation.stored_values import ImputedValues
from metamend.metrics.differential import Testing
from metamend.numerics.processes import forked_map
from metamend.prepare.prepared import Prepared

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output


def score(prepared: Prepared, block: tuple[dict[str, Any], str, str]) -> None:
    settings, masks, output = block
    paths = {
        path.parent.name: path
        for path in map(Path, inputs.imputed)
        if path.parent.parent.name == settings["scenario"]
    }
    # An edit of a metric while it was in use fails the job, and must void what that job kept.
    edits = [Path(file).stat().st_ctime_ns for file in settings["scoring_code"]["files"]]
    shared = key_of(
        [{name: value for name, value in settings.items() if name != "methods"}, edits],
        sorted([*Path(masks).glob("*.parquet"), *Path(inputs.prepared).glob("*.parquet")]),
    )

    def recall(name: str, work: Callable[[], Any]) -> Any:
        own = [paths[name]] if name in paths else []
        return recalled(str(own[0] if own else masks), key_of(shared, own), work)

    tables = score_block(
        list(load_masked_tables(masks, prepared)),
        {method: ImputedValues(path) for method, path in paths.items()},
        prepared,
        Scoring(
            metrics=settings["metrics"],
            own_metrics=settings["own_metrics"],
            testing=Testing(**settings["testing"]),
            seed=settings["seed"],
        ),
        scenario=settings["scenario"],
        skipped=skipped_reason(masks),
        recall=recall,
    )
    with store.atomic(output) as folder:
        for name, table in tables.items():
            store.write_frame(folder / f"{name}.parquet", table)


with running(snakemake) as parts:
    blocks = list(zip(parts, inputs.masks, outputs.folders, strict=True))
    forked_map(partial(score, Prepared.load(inputs.prepared)), blocks, snakemake.threads)
