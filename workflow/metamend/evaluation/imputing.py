"""Impute a prepared table, or a masked version of it. Every job and command comes through here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from metamend.evaluation.metadata import metadata_for, method_seed
from metamend.evaluation.predictors import among_all_features
from metamend.imputers import find_method
from metamend.imputers.base import Imputation
from metamend.imputers.progress import Progress
from metamend.imputers.run import run_method
from metamend.masks.masked_table import MaskedTable
from metamend.network.edges import Network
from metamend.numerics import Array
from metamend.prepare.prepared import Prepared


@dataclass(frozen=True, kw_only=True)
class Task:
    """What stays the same while a method imputes the tables of one dataset."""

    use: str
    prepared: Prepared
    network: Network
    seed: int = 0
    threads: int = 1
    progress: Progress | None = None
    neighbours: dict[str, Array] | None = None
    """The stored correlation edges. They have seen every value, so no masked table gets them."""


def impute_table(
    task: Task, masked: MaskedTable, options: Mapping[str, Any], group: Array | None = None
) -> Imputation:
    """Build the metadata, seed the method and run it. It never gets the truth.

    Args:
        task: The method, the prepared table and its network.
        masked: The table to impute: `real_table(prepared)`, or one of a scenario's.
        options: The method's own.
        group: Group codes to use in the place of the sheet's, for the shuffled-label test.
    """
    whole = among_all_features(masked, task.prepared, find_method(task.use).reads_pattern)
    metadata = metadata_for(task.use, whole, task.prepared, task.network)
    if group is not None:
        metadata = replace(metadata, group=group)
    if masked.origin == "table" and not masked.hidden.any():
        metadata = replace(metadata, neighbours=task.neighbours)
    imputation = run_method(
        task.use,
        whole.x,
        options,
        metadata=metadata,
        seed=method_seed(task.seed, masked.replicate),
        threads=task.threads,
        samples=whole.samples.index,
        features=whole.features,
        progress=task.progress,
    )
    if whole is masked:
        return imputation
    return imputation.only(whole.features.get_indexer(masked.features))
