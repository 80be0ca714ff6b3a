"""Results that an earlier config asked for, and this one does not."""

import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from metamend.planning.dataset import Dataset


def unwanted(dataset: Dataset, top: Path) -> list[str]:
    """Their paths, relative to the dataset's folder `top`."""
    return [str(path.relative_to(top)) for path in _unwanted(dataset, top) if path.name[0] != "."]


def _unwanted(dataset: Dataset, top: Path) -> Iterator[Path]:
    tuned = [method for method in dataset.methods if len(dataset.candidates(method)) > 1]
    for stage in ("mask", "impute", "evaluate", "tuning"):
        for folder in top.glob(f"{stage}/*"):
            if folder.name not in dataset.scenarios:
                yield folder
                continue
            holders = [folder]
            if stage in ("impute", "tuning"):
                wanted = tuned if stage == "tuning" else dataset.methods
                yield from (path for path in folder.iterdir() if path.stem not in wanted)
                holders = [folder / method for method in wanted]
            blocks = [f"block{number}" for number in range(len(dataset.blocks(folder.name)))]
            for holder in holders:
                yield from (path for path in holder.glob("block*") if path.stem not in blocks)
    yield from (path for path in top.glob("fill/*") if path.name not in dataset.methods)
    yield from (path for path in top.glob("complete/*") if path.name != dataset.likely_method)
    for wanted_now, names in (
        (dataset.network_readers, ("network/edges.parquet", "network/worth.parquet")),
        (dataset.settings["multiple_imputation"], ("multiple",)),
        (dataset.tables, ("filled", "open_gaps.csv")),
    ):
        yield from (top / name for name in names if not wanted_now and (top / name).exists())


def retire(paths: Iterable[str], outdated: Path) -> None:
    """Move them to `outdated`, a folder beside them."""
    for path in paths:
        target = outdated / path
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.is_dir():
            shutil.rmtree(target)
        os.replace(outdated.parent / path, target)
