"""Keep stale results from passing for current ones, whatever Snakemake's rerun triggers are."""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from metamend.planning.contents import remember
from metamend.planning.dataset import Dataset

OUTDATED = "outdated"
STAMPS, LONG_AGO = Path(".snakemake/metamend/stamps"), 1e9


def _stored(path: Path, key: str) -> dict[str, str] | None:
    """The digests that a stored result was made from; None if there is no such result."""
    import pyarrow.parquet as pq  # Not `store`, which would load pandas into every dry run.

    try:
        return json.loads(pq.read_schema(path).metadata[b"metamend"]).get(key, {})
    except (OSError, ValueError, KeyError, TypeError):
        return None


def stamp_of(folder: Path) -> str:
    """The file whose time stamp says whether a result's inputs have changed."""
    return (STAMPS / hashlib.sha256(folder.as_posix().encode()).hexdigest()[:16]).as_posix()


def stamp_inputs(datasets: Iterable[Dataset], results: Path) -> None:
    """Date a result's stamp to now if its files have other contents, and else far back.

    A newer input is the one reason for a rerun that every choice of triggers obeys. Each result
    holds its inputs' digests, so this needs neither their own time stamps nor an old `.snakemake`.
    """
    for dataset in datasets:
        for folder, file, key, files in (
            (results / dataset.name / "read", "intensities", "checksums", dataset.tables),
            (results / "_network" / dataset.metabolic_name, "edges", "from", dataset.network_files),
        ):
            now = {path: dataset.contents[k] for k, path in files.items() if k in dataset.contents}
            changed = now and _stored(folder / f"{file}.parquet", key) not in (None, now)
            when = time.time() if changed else LONG_AGO
            remember(Path(stamp_of(folder)), json.dumps(now, sort_keys=True), when)


def _unwanted(dataset: Dataset, top: Path) -> Iterator[Path]:
    """What an earlier config asked for, and this one does not."""
    tuned = [method for method in dataset.methods if len(dataset.candidates(method)) > 1]
    for stage in ("mask", "impute", "evaluate", "tuning"):
        for folder in top.glob(f"{stage}/*"):
            if folder.name not in dataset.scenarios:
                yield folder
            elif stage in ("impute", "tuning"):
                wanted = tuned if stage == "tuning" else dataset.methods
                yield from (path for path in folder.iterdir() if path.stem not in wanted)
    yield from (path for path in top.glob("fill/*") if path.name not in dataset.methods)
    for wanted_now, names in (
        (dataset.has_whole_network, ("network/edges.parquet", "network/worth.parquet")),
        (dataset.settings["multiple_imputation"], ("multiple",)),
        (dataset.tables, ("filled", "open_gaps.csv")),
    ):
        yield from (top / name for name in names if not wanted_now and (top / name).exists())


def retire_outdated(datasets: Iterable[Dataset], results: Path) -> list[str]:
    """Move the outputs that the config no longer asks for to outdated/, and say so."""
    notes = []
    for dataset in datasets:
        top = results / dataset.name
        moved = [path.relative_to(top) for path in _unwanted(dataset, top) if path.name[0] != "."]
        for path in moved:
            target = top / OUTDATED / path
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                shutil.rmtree(target)
            os.replace(top / path, target)
        if moved:
            notes.append(
                f"Results that the config no longer asks for were moved to {top / OUTDATED}."
            )
    return notes
