"""Impute a prepared table, or a masked version of it. Every job and command comes through here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metamend.evaluation.metadata import metadata_for, method_seed
from metamend.evaluation.predictors import among_all_features
from metamend.imputers import Use
from metamend.imputers.base import Imputation
from metamend.imputers.own.signature import metadata_taken
from metamend.imputers.progress import Progress
from metamend.imputers.run import run_method, under_stated_limits
from metamend.masks.masked_table import MaskedTable
from metamend.network.edges import Network
from metamend.numerics import Array
from metamend.prepare.prepared import Prepared


@dataclass(frozen=True, kw_only=True)
class Task:
    """What stays the same while a method imputes the tables of one dataset."""

    use: Use
    prepared: Prepared
    network: Network
    seed: int = 0
    threads: int = 1
    progress: Progress | None = None
    own_process: bool = False
    neighbours: dict[str, Array] | None = None
    """The stored correlation edges. They have seen every value, so no masked table gets them."""
    only_scored: bool = False
    """Whether a method may skip the features outside a masked subset. That changes no score, but
    its time is then not that of a whole table."""
    delivers: bool = False
    """Whether the table is handed back, and so must keep to the limits that its file states."""


def impute_table(task: Task, masked: MaskedTable, options: Mapping[str, Any]) -> Imputation:
    """Build the metadata, seed the method and run it. It never gets the truth.

    Args:
        task: The method, the prepared table and its network.
        masked: The table to impute: `real_table(prepared)`, or one of a scenario's.
        options: The method's own.
    """
    whole = among_all_features(masked, task.prepared)
    metadata = metadata_for(metadata_taken(task.use, options), whole, task.prepared, task.network)
    if masked.origin == "table" and not masked.hidden.any():
        metadata = replace(metadata, neighbours=task.neighbours)
    in_part = task.only_scored and bool(np.isnan(whole.x).sum() > np.isnan(masked.x).sum())
    if in_part:
        metadata = replace(metadata, wanted=whole.features.isin(masked.features))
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
        own_process=task.own_process,
    )
    if task.delivers:
        imputation = under_stated_limits(imputation, whole.x, metadata)
    if whole is masked:
        return imputation
    imputation.usage = replace(imputation.usage, in_part=in_part)
    return imputation.only(whole.features.get_indexer(masked.features))
