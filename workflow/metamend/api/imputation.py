"""The library's entry points for tables in memory."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metamend.api.annotated import ANNDATA_SETTINGS, imputed_copy, is_anndata, study_of_anndata
from metamend.api.tables import check_failed_injections, logged_values, with_failed
from metamend.errors import InputError, MetamendWarning, listing
from metamend.imputers import METADATA, Use, find_method, name_of
from metamend.imputers.base import Imputation, Metadata
from metamend.imputers.curves import detection_table
from metamend.imputers.own.checks import check_installed, check_own_options
from metamend.imputers.own.signature import metadata_taken
from metamend.imputers.run import run_method, under_stated_limits
from metamend.notes import kind_of, note
from metamend.numerics import Array, plain_floats
from metamend.readers.failures import gross_failures
from metamend.study import Study

_BY_SAMPLE = ("batch", "specimen", "group", "order")
_BY_FEATURE = ("parent", "lower", "upper", "mz", "rt")
_LABELS = ("batch", "specimen", "group", "parent")
_WARNED = ("fallback", "over_limit", "absent_or_batch", "failed_rows", "failed_injections")
"""The kinds of note that a caller must not miss."""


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
    for name in (*_BY_SAMPLE, *_BY_FEATURE):
        if (values := given.pop(name, None)) is None:
            continue
        values = _aligned(name, values, frame.index if name in _BY_SAMPLE else frame.columns)
        if name in _LABELS:
            metadata.set_labels(name, values)
        else:
            setattr(metadata, name, plain_floats(values))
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


class _Fit(NamedTuple):
    """A method's run on some rows and columns of a table."""

    at: tuple[Array, ...]
    x: Array
    metadata: Metadata
    imputation: Imputation


def _run(
    frame: pd.DataFrame, method: Use, seed: int, threads: int, given: dict[str, Any]
) -> list[_Fit]:
    """The fit to the whole table; and if injections failed, a second one to the others alone."""
    x = logged_values(frame)
    choice = given.pop("failed_injections", None)
    check_failed_injections(choice)
    known = [name for name in METADATA if given.get(name) is not None]
    metadata = _metadata(frame, given)
    # Any method is told how often it imputed over a stated limit, so that is never wasted.
    used = metadata_taken(method, given) | {"detection_limit"}
    if "detection_limit" in known:
        used.add("below_limit")
    if unused := [name for name in known if name not in used]:
        words = (
            f"{name_of(method)} does not take {listing(unused, len(unused))}, so that was not used."
        )
        warnings.warn(words, MetamendWarning, stacklevel=3)

    def fit(rows: Array, columns: Array, own: Metadata) -> _Fit:
        at = np.ix_(rows, columns)
        names = {"samples": frame.index[rows], "features": frame.columns[columns]}
        found = run_method(method, x[at], given, metadata=own, seed=seed, threads=threads, **names)
        return _Fit(at, x[at], own, under_stated_limits(found, x[at], own))

    fits = [fit(np.arange(len(x)), np.arange(x.shape[1]), metadata)]
    sheet = pd.DataFrame({"group": metadata.group, "batch": metadata.batch}, range(len(x)))
    if choice != "keep" and (failed := gross_failures(x, ~np.isnan(x), sheet)).any():
        rows = np.flatnonzero(~failed)
        columns = np.flatnonzero(~np.isnan(x[rows]).all(axis=0))
        fits.append(fit(rows, columns, metadata.subset(rows, columns, x.shape[1])))
        said = note("failed_rows", injections=listing(frame.index[failed], 50))
        fits[-1].imputation.notes.insert(0, said)
    _warn_of(fits[-1].imputation.notes, method)
    return fits


def _laid_over(frame: pd.DataFrame, fits: list[_Fit], tables: Iterable[Any]) -> pd.DataFrame:
    """One table from each fit as one frame, in which the later fit counts."""
    whole = np.full(frame.shape, np.nan)
    for fit, table in zip(fits, tables, strict=True):
        whole[fit.at] = np.nan if table is None else table
    return pd.DataFrame(whole, frame.index, frame.columns)


def _warn_of(notes: list[str], method: Use) -> None:
    for text in notes:
        if kind_of(text) in _WARNED:
            warnings.warn(f"{name_of(method)}: {text}", MetamendWarning, stacklevel=4)


def checked_method(method: Use, options: Iterable[str] = ()) -> Use:
    """One of our methods, or a user's once it is known to be installed and to take the options."""
    use = str(method) if isinstance(method, Path) else method
    if find_method(use).own:
        check_installed(use)
        check_own_options(use, set(options) - {"conda"})
    return use


def impute(
    frame: pd.DataFrame | Study | Any,
    method: Use = "mend",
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
    mz: Any = None,
    rt: Any = None,
    failed_injections: str | None = None,
    **params: Any,
) -> Any:
    """Impute the missing values of a samples x features table in natural logs.

    A Series or DataFrame is matched by name, and anything else by position.

    Args:
        frame: The table, with NaN where missing. Or a `Study`, which brings its own marks, masses
            and sheet, and comes back as `metamend impute` imputes it: intensities on the file's
            scale. Or an AnnData object of intensities or logs, which comes back as an imputed copy.
        method: A name from docs/methods.md. Or your own: a function, an estimator with
            `fit_transform`, a .py file, a .R file or a dotted class. See docs/own-method.md.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.
        batch: Each sample's batch.
        order: Each sample's place in the run.
        specimen: Injections with the same label are replicates. Give pooled QCs one label.
        group: Each sample's group. mend takes from it only which features a whole group lacks.
        parent: Each feature's compound, as `group_ions` finds it, or its protein. mend keeps the
            ratios within each, and `anova_censored` fits them together.
        lower: Each feature's lower bound, for `gsimp`.
        upper: Each feature's upper bound, for `gsimp`.
        below_limit: A table that is true at the missing values known to lie under a detection
            limit.
        detection_limit: Those limits in natural logs, per feature or as a table. Without
            `below_limit`, every missing value that has a limit is taken to lie under it.
        edges: Pairs of feature names that a reaction or an adduct links.
        mz: Each feature's m/z, for a method of your own.
        rt: Its retention time in seconds.
        failed_injections: "keep" fits the method to injections that failed outright, too. By
            default they are named, and the others are imputed without them.
        **params: The method's own options. With a `Study` also `transform` and `ion_mode`, and
            with an AnnData object `values` for the layer, `scale` and `zeros` too.

    Returns:
        The imputed table. Its `attrs` hold `notes`, `fallbacks` and, from GSimp, any `trace`.
        Fallbacks raise a MetamendWarning, as does anything given that the method does not take.

    Example:
        >>> imputed = impute(np.log(read_table("plasma.csv").intensities), "knn", k=5)
    """
    known = {"batch": batch, "order": order, "specimen": specimen, "group": group}
    known |= {"parent": parent, "lower": lower, "upper": upper, "edges": edges}
    known |= {"below_limit": below_limit, "detection_limit": detection_limit, "mz": mz, "rt": rt}
    choice = {"failed_injections": failed_injections}
    if isinstance(frame, Study) or is_anndata(frame):
        if given := [name for name, value in known.items() if value is not None]:
            raise InputError(
                f"A Study takes {listing(given)} from its file and sheets, and an AnnData object "
                "from obs and var. Put it there."
            )
        return _impute_whole(frame, method, seed, threads, params | choice)
    method = checked_method(method, params)
    fits = _run(frame, method, seed, threads, params | known | choice)
    imputation = fits[-1].imputation
    result = _laid_over(frame, fits, (fit.imputation.values for fit in fits))
    result.attrs.update(notes=imputation.notes, fallbacks=imputation.fallbacks)
    if "trace" in imputation.details:
        result.attrs["trace"] = {
            cell: dict(zip(("fitted", "draw", "sd"), steps.T.tolist(), strict=True))
            for cell, steps in imputation.details["trace"].items()
        }
    return result


def _impute_whole(given: Any, method: Use, seed: int, threads: int, params: dict[str, Any]) -> Any:
    """A Study or an AnnData object, which bring their own metadata."""
    from metamend.api.injections import impute_study

    if is_anndata(given):
        reading = {name: params.pop(name) for name in ANNDATA_SETTINGS if name in params}
        study = study_of_anndata(given, **reading)
    else:
        study = with_failed(given, params.pop("failed_injections"))
    how = {name: params.pop(name) for name in ("transform", "ion_mode") if name in params}
    use = checked_method(method, params)
    result = impute_study(study, use, params, seed=seed, threads=threads, **how)
    _warn_of(result.attrs["notes"], use)
    if is_anndata(given):
        return imputed_copy(given, study, result, reading.get("values"))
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
    _without_failed: _Fit | None = field(default=None, repr=False)

    def draws(self, m: int) -> list[pd.DataFrame]:
        """m tables drawn from the missing values' distributions; the same ones on every call."""
        from metamend.imputers.mend.draws import draw_tables

        x, imputation, metadata, seed = self._source
        fits = [_Fit(np.ix_(*map(np.arange, x.shape)), x, metadata, imputation)]
        if self._without_failed:
            fits.append(self._without_failed)
        drawn = [draw_tables(fit.x, fit.imputation, fit.metadata, m, seed) for fit in fits]
        return [_laid_over(self.values, fits, tables) for tables in zip(*drawn, strict=True)]


def impute_with_uncertainty(
    frame: pd.DataFrame, batch: Any = None, seed: int = 0, *, threads: int = 1, **known: Any
) -> Uncertain:
    """Impute a natural-log table with mend, and say how sure each value is.

    Args:
        frame: Samples x features in natural logs, with NaN where missing.
        batch: Each sample's batch.
        seed: The source of all randomness.
        threads: Changes the speed, never the result.
        **known: Any of `parent`, `order`, `specimen`, `group`, `below_limit`, `detection_limit`,
            `edges` and `failed_injections`, as for `impute`.

    Returns:
        The imputed `values`, their 90% intervals, and `draws(m)` for multiple imputation.

    Example:
        >>> result = impute_with_uncertainty(logs, batch=sheet["batch"])
        >>> pooled_tests(result.draws(20), sheet["group"])
    """

    fits = _run(frame, "mend", seed, threads, {**known, "batch": batch})
    whole = fits[0]
    last = fits[-1]

    def table(name: str) -> pd.DataFrame:
        return _laid_over(frame, fits, (getattr(fit.imputation, name) for fit in fits))

    values = table("values")
    return Uncertain(
        values,
        table("lower").where(pd.notna, values.to_numpy()),
        table("upper").where(pd.notna, values.to_numpy()),
        table("censored"),
        detection_table(last.imputation, frame.columns[last.at[1].ravel()]),
        last.imputation.notes,
        (whole.x, whole.imputation, whole.metadata, seed),
        None if last is whole else last,
    )
