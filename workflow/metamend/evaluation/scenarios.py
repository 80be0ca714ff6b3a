"""Turn a scenario's settings into seeded masked tables."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.evaluation.planted import plant_differences
from metamend.evaluation.replicates import replicate
from metamend.evaluation.truth import truth
from metamend.masks import MASKS, SCENARIO_KEYS, Block
from metamend.masks.masked_table import LABELS, MaskedBlock, MaskedTable
from metamend.masks.source import Source, leave_enough, lowest
from metamend.numerics import Array, moments, single_blas, stream
from metamend.options import load
from metamend.prepare.prepared import Prepared, labels
from metamend.simulators import SIMULATORS
from metamend.study import measured

_REDRAWN = ("samples", "features", "simulate", "plant")
"""Under any of these, each replicate has a table of its own before it is masked."""


def mask_block(
    prepared: Prepared, families: pd.Series, settings: Mapping[str, Any], block: Block
) -> MaskedBlock:
    """Make the masked tables of one block, or say why its scenario does not apply.

    Args:
        prepared: The comparison's table.
        families: Each feature's compound.
        settings: Those of the rule `mask`.
        block: The scenario and its replicates.
    """
    masking = settings["masking"][block.scenario]
    tables = make_masked_tables(
        prepared, masking, block.replicates, settings["seed"], block.scenario, families
    )
    try:
        return MaskedBlock(list(tables))
    except NotApplicable as reason:
        return MaskedBlock([], str(reason))


def make_masked_tables(
    prepared: Prepared,
    scenario: Mapping[str, Any],
    replicates: Iterable[int],
    seed: int,
    label: str,
    families: pd.Series | None = None,
) -> Iterator[MaskedTable]:
    """The numbered replicates of a scenario. Each depends on the seed, `label` and its number.

    `families` has each feature's compound. A subset of the features keeps those together.
    """
    for masked in _masked_tables(prepared, scenario, replicates, seed, label, families):
        # As they are stored, so that a table is the same with or without the workflow.
        yield replace(masked, samples=masked.samples.reindex(columns=list(LABELS)).astype("string"))


def _masked_tables(
    prepared: Prepared,
    scenario: Mapping[str, Any],
    replicates: Iterable[int],
    seed: int,
    label: str,
    families: pd.Series | None,
) -> Iterator[MaskedTable]:
    if scenario["mask"] == "truth":
        yield from truth(prepared)
        return
    if scenario["mask"] == "replicate":
        yield from _sets_of_injections(prepared, scenario, families, stream(seed, label))
        return
    mask = load(MASKS[scenario["mask"]])
    options = {name: value for name, value in scenario.items() if name not in SCENARIO_KEYS}
    source = None
    for number in replicates:
        rng = stream(seed, label, number)
        with single_blas():
            scored = _some_features(prepared, scenario, families, rng)
            masked, all_missing = _unmasked(prepared, scored, scenario, number, rng)
            if scenario.get("plant"):
                plant_differences(masked, scenario["plant"], rng)
            if source is None or any(scenario.get(key) for key in _REDRAWN):
                source = Source(masked.truth, labels(masked.samples, "batch"), all_missing)
                source.samples = masked.samples
                source.features = masked.features
                if masked.origin == "table" and len(prepared.rescued):
                    source.rescued = prepared.rescued.loc[
                        masked.samples.index, masked.features
                    ].to_numpy(dtype=bool)
            masked.hidden = leave_enough(mask(source, rng, **options), source, rng)
        if not masked.hidden.any():
            raise NotApplicable("The table is too small to spare any cell at these settings.")
        masked.x[masked.hidden] = np.nan
        _plant_outliers(masked, scenario.get("outliers", 0), rng)
        yield masked


def _sets_of_injections(
    prepared: Prepared,
    scenario: Mapping[str, Any],
    families: pd.Series | None,
    rng: np.random.Generator,
) -> list[MaskedTable]:
    """The tables of `replicate`, for as many specimens and features as the scenario asks."""
    sheet = prepared.injection_samples
    chosen = None
    if len(sheet) and scenario.get("samples"):
        chosen = pd.Index(sheet["specimen"].iloc[_subsample(sheet, scenario, rng)])
    tables = []
    for whole in replicate(prepared, chosen):
        masked = whole.only(_some_features(prepared, scenario, families, rng))
        _plant_outliers(masked, scenario.get("outliers", 0), rng)
        if masked.hidden.any():
            tables.append(masked)
    if not tables:
        raise NotApplicable("No value with a truth lies in the subsets. Raise `ranking_features`.")
    return tables


def _some_features(
    prepared: Prepared,
    scenario: Mapping[str, Any],
    families: pd.Series | None,
    rng: np.random.Generator,
) -> pd.Index:
    """Random whole families, with at most the scenario's number of features.

    Each table draws its own, since a few features can carry most of a method's error.
    """
    most = scenario.get("features")
    names = prepared.table.columns
    if most is None or len(names) <= most:
        return names
    family = labels(prepared.features, "parent")
    if family is None:
        family = np.full(len(names), -1) if families is None else pd.factorize(families[names])[0]
    family = pd.factorize(np.where(family < 0, -1 - np.arange(len(names)), family))[0]
    order = rng.permutation(family.max() + 1)
    fitting = max(int((np.bincount(family)[order].cumsum() <= most).sum()), 1)
    return names[np.isin(family, order[:fitting])]


def _unmasked(
    prepared: Prepared,
    scored: pd.Index,
    scenario: Mapping[str, Any],
    number: int,
    rng: np.random.Generator,
) -> tuple[MaskedTable, Array | None]:
    table = prepared.table[scored]
    samples = prepared.samples
    features = prepared.features.loc[scored]
    origin = "table"
    if simulate := scenario.get("simulate"):
        options = {name: value for name, value in simulate.items() if name != "model"}
        study = load(SIMULATORS[simulate["model"]])(rng, table.to_numpy(), **options)
        table = study.intensities
        samples = study.samples
        features = study.features
        origin = "simulated"
    rows = _subsample(samples, scenario, rng)
    rows = rows[table.iloc[rows].notna().any(axis=1)]  # A subset of features may leave one empty.
    in_all = measured(table, features).iloc[rows].all(axis=1).to_numpy()
    if in_all.mean() > 0.5:  # A sample that one of the tables lacks shows no missing pattern.
        rows = rows[in_all]
    columns = np.flatnonzero(table.iloc[rows].notna().any())
    x = np.ascontiguousarray(table.to_numpy()[np.ix_(rows, columns)])
    masked = MaskedTable(
        number,
        origin,
        x.copy(),
        x,
        np.zeros(x.shape, bool),
        samples.iloc[rows],
        table.columns[columns],
    )
    if "differential" in features and features["differential"].dtype == bool:
        masked.differential = features["differential"].to_numpy()[columns]
    return masked, prepared.all_missing.to_numpy(dtype=bool)[rows] if origin == "table" else None


def _subsample(
    samples: pd.DataFrame, scenario: Mapping[str, Any], rng: np.random.Generator
) -> Array:
    """Rows for as many random specimens as the scenario asks, each with all its injections."""
    if (size := scenario.get("samples")) is None:
        return np.arange(len(samples))
    unit = labels(samples, "specimen")
    unit = np.arange(len(samples)) if unit is None or (unit < 0).any() else unit
    if scenario.get("at_most"):
        size = min(size, unit.max() + 1)
    if size > unit.max() + 1:
        raise NotApplicable(
            f"The table has {unit.max() + 1} samples, fewer than the {size} asked for."
        )
    return np.flatnonzero(np.isin(unit, rng.choice(unit.max() + 1, size, replace=False)))


def _plant_outliers(masked: MaskedTable, share: float, rng: np.random.Generator) -> None:
    """Kumar's outliers: draw a share of the cells from N(5 x the feature's mean, its variance)."""
    if share:
        mean, sd = moments(masked.truth)
        cells = lowest(
            rng.random(masked.x.shape), ~np.isnan(masked.x), round(share * masked.x.size)
        )
        masked.x[cells] = rng.normal(5 * mean, sd, masked.x.shape)[cells]
