"""The library's entry points for tables in memory."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend.api.tables import numeric_values
from metamend.errors import InputError, MetamendWarning, listing
from metamend.imputers import find_method
from metamend.imputers.base import Imputation, Metadata
from metamend.imputers.curves import detection_table
from metamend.imputers.run import run_method
from metamend.numerics import Array, plain_floats
from metamend.study import Study

_BY_SAMPLE = ("batch", "specimen", "group", "order")


def _aligned(name: str, values: Any, index: pd.Index) -> pd.Series:
    """A Series is matched by name, anything else by position."""
    if isinstance(values, pd.Series) and not values.index.equals(index):
        absent = index.difference(values.index)
        if len(absent) or not values.index.is_unique:
            raise InputError(f"{name} needs exactly one entry each; check {listing(absent)}.")
        return values.loc[index]
    if np.ndim(values) == 0:
        return pd.Series(values, index=index)
    if len(values) != len(index):
        raise InputError(f"{name} has {len(values)} entries for {len(index)}. Give one each.")
    return pd.Series(list(values), index=index)


def _metadata(frame: pd.DataFrame, given: dict[str, Any]) -> Metadata:
    """Take what is known about samples and features out of the keyword arguments."""
    metadata = Metadata()
    for name in (*_BY_SAMPLE, "parent", "lower", "upper"):
        if (values := given.pop(name, None)) is not None:
            values = _aligned(name, values, frame.index if name in _BY_SAMPLE else frame.columns)
            bound = name in ("lower", "upper", "order")
            setattr(metadata, name, plain_floats(values) if bound else pd.factorize(values)[0])
    if (marks := given.pop("below_limit", None)) is not None:
        if isinstance(marks, pd.DataFrame):
            marks = marks.reindex_like(frame).eq(True)
        metadata.below_limit = np.asarray(marks, dtype=bool)
        if metadata.below_limit.shape != frame.shape:
            raise InputError("below_limit must have the shape of the table.")
    if (limit := given.pop("detection_limit", None)) is not None:
        if isinstance(limit, pd.DataFrame):
            limit = limit.reindex_like(frame)
        elif np.ndim(limit) < 2:
            limit = np.tile(_aligned("detection_limit", limit, frame.columns), (len(frame), 1))
        metadata.limit = plain_floats(limit)
        if metadata.limit.shape != frame.shape:
            raise InputError(
                "detection_limit must have one value per feature, or the shape of the table."
            )
        if metadata.below_limit is None:
            metadata.below_limit = ~np.isnan(metadata.limit)
    if (pairs := given.pop("edges", None)) is not None:
        names = [name for pair in pairs for name in pair]
        positions = frame.columns.get_indexer(names)
        if (positions < 0).any():
            raise InputError(f"edges name {names[int(positions.argmin())]!r}, which is no feature.")
        metadata.edges = positions.reshape(-1, 2)
    return metadata


def _run(
    frame: pd.DataFrame, method: str, seed: int, threads: int, given: dict[str, Any]
) -> tuple[Array, Metadata, Imputation]:
    x = numeric_values(frame)
    metadata = _metadata(frame, given)
    names = {"samples": frame.index, "features": frame.columns}
    imputation = run_method(
        method, x, given, metadata=metadata, seed=seed, threads=threads, **names
    )
    for note in imputation.notes if imputation.fallbacks else []:
        warnings.warn(f"{method}: {note}", MetamendWarning, stacklevel=3)
    return x, metadata, imputation


def checked_method(method: str | Path) -> str:
    """The name of one of our methods, or of a user's once it is known to be installed."""
    if find_method(str(method)).own:
        from metamend.imputers.own.checks import check_installed

        check_installed(str(method))
    return str(method)


def _like(frame: pd.DataFrame, values: Array | None) -> pd.DataFrame:
    return pd.DataFrame(values, index=frame.index, columns=frame.columns, dtype=float)


def impute(
    frame: pd.DataFrame | Study,
    method: str | Path = "mend",
    seed: int = 0,
    *,
    threads: int = 1,
    batch: Any = None,
    order: Any = None,
    specimen: Any = None,
    group: Any = None,
    parent: Any = None,
    lower: Any = None,
    upper: Any = None,
    below_limit: Any = None,
    detection_limit: Any = None,
    edges: Any = None,
    **params: Any,
) -> pd.DataFrame:
    """Impute the missing values of a samples x features table in natural logs.

    A Series or DataFrame is matched by name, and anything else by position.

    Args:
        frame: The table, with NaN where missing. Or a `Study`, which brings its own marks, masses
            and sheet, and comes back as `metamend impute` imputes it: intensities on the file's
            scale.
        method: A name from docs/methods.md; or a .py file, a .R file or a dotted class of your own.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.
        batch: Each sample's batch.
        order: Each sample's place in the run.
        specimen: Injections with the same label are replicates. Give pooled QCs one label.
        group: Each sample's group. Only `anova_censored`, and `kmi` if asked, ever see it.
        parent: Each feature's compound, as `group_ions` finds it, or its protein. mend keeps the
            ratios within each, and `anova_censored` fits them together.
        lower: Each feature's lower bound, for `gsimp`.
        upper: Each feature's upper bound, for `gsimp`.
        below_limit: A table that is true at the missing values known to lie under a detection
            limit.
        detection_limit: Those limits in natural logs, per feature or as a table. Without
            `below_limit`, every missing value that has a limit is taken to lie under it.
        edges: Pairs of feature names that a reaction or an adduct links.
        **params: The method's own options. With a `Study` also `transform` and `ion_mode`.

    Returns:
        The imputed table. Its `attrs` hold `notes`, `fallbacks` and, from GSimp, any `trace`.
        Fallbacks also raise a MetamendWarning.

    Example:
        >>> imputed = impute(np.log(read_table("plasma.csv").intensities), "knn", k=5)
    """
    method = checked_method(method)
    known = {"batch": batch, "order": order, "specimen": specimen, "group": group}
    known |= {"parent": parent, "lower": lower, "upper": upper, "edges": edges}
    known |= {"below_limit": below_limit, "detection_limit": detection_limit}
    if isinstance(frame, Study):
        from metamend.api.injections import impute_study

        if given := [name for name, value in known.items() if value is not None]:
            raise InputError(
                f"A Study takes {listing(given)} from its file and sheets. Put it there."
            )
        how = {name: params.pop(name) for name in ("transform", "ion_mode") if name in params}
        result, notes = impute_study(frame, method, params, seed=seed, threads=threads, **how)
        result.attrs.update(notes=notes)
        return result
    imputation = _run(frame, method, seed, threads, params | known)[2]
    result = _like(frame, imputation.values)
    result.attrs.update(notes=imputation.notes, fallbacks=imputation.fallbacks)
    if "trace" in imputation.details:
        result.attrs["trace"] = {
            cell: dict(zip(("fitted", "draw", "sd"), steps.T.tolist(), strict=True))
            for cell, steps in imputation.details["trace"].items()
        }
    return result


@dataclass(frozen=True)
class Uncertain:
    """A table imputed by mend. At observed cells `lower` and `upper` equal the value."""

    values: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame
    """The 90% interval."""
    censored: pd.DataFrame
    """The probability that a missing value is due to a detection limit; NaN at observed cells."""
    detection: pd.DataFrame
    """Per incomplete feature: limit_probability, limit, softness and random_share."""
    notes: list[str]
    _source: tuple[Array, Imputation, Metadata, int] = field(repr=False)

    def draws(self, m: int) -> list[pd.DataFrame]:
        """m tables drawn from the missing values' distributions; the same ones on every call."""
        from metamend.imputers.mend.draws import draw_tables

        x, imputation, metadata, seed = self._source
        return [
            _like(self.values, table) for table in draw_tables(x, imputation, metadata, m, seed)
        ]


def impute_with_uncertainty(
    frame: pd.DataFrame, batch: Any = None, seed: int = 0, *, threads: int = 1, **known: Any
) -> Uncertain:
    """Impute a natural-log table with mend, and say how sure each value is.

    Args:
        frame: Samples x features in natural logs, with NaN where missing.
        batch: Each sample's batch.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.
        **known: Any of `parent`, `order`, `specimen`, `below_limit`, `detection_limit` and `edges`,
            as for `impute`.

    Returns:
        The imputed `values`, their 90% intervals, and `draws(m)` for multiple imputation.

    Example:
        >>> result = impute_with_uncertainty(logs, batch=sheet["batch"])
        >>> pooled_tests(result.draws(20), sheet["group"])
    """

    x, metadata, imputation = _run(frame, "mend", seed, threads, {**known, "batch": batch})
    return Uncertain(
        _like(frame, imputation.values),
        _like(frame, imputation.values if imputation.lower is None else imputation.lower),
        _like(frame, imputation.values if imputation.upper is None else imputation.upper),
        _like(frame, imputation.censored),
        detection_table(imputation, frame.columns),
        imputation.notes,
        (x, imputation, metadata, seed),
    )
