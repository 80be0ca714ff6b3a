"""R's .rds and .rda files: a matrix, data frame or SummarizedExperiment, or a list with one."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from rdata.parser import RObjectType
from scipy import sparse

from metamend.decoding import code_page_warning
from metamend.errors import InputError, listing
from metamend.readers import vocabulary as words
from metamend.readers.objects import Annotated, Container, Member
from metamend.readers.objects.frames import frame_grid
from metamend.readers.objects.r_values import RValue, parse
from metamend.readers.records import ReadOptions
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid


def read_r_data(data: bytes, file: str, options: ReadOptions) -> Annotated | Grid:
    """Read the table with the most numbers, or the object or assay that `values` names."""
    try:
        with warnings.catch_warnings(action="ignore"):  # rdata's, of each tag that it passes over.
            root = parse(data, file, options.encoding)
        if not (members := list(_members(root, "", 1, options))):
            raise InputError(
                f"{file}: it holds no matrix, data frame or SummarizedExperiment with an assay. "
                "Save one of those."
            )
        table = Container(file, members).table(options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # rdata has no error of its own for a damaged or unusual file.
        raise InputError(
            f"{file}: R data that cannot be read ({type(error).__name__}: {error}). In R, save the "
            "table alone with saveRDS, and without its metadata."
        ) from error
    table.warnings += map(code_page_warning, sorted(root.strings.guessed))
    return table


def _members(value: RValue, path: str, number: int, options: ReadOptions) -> Iterator[Member]:
    """Find every table within a value, under the name by which R would reach it."""
    if value["assays"] and value["colData"]:
        assays = value["assays"]
        # Before Bioconductor 3.10 they stood in an environment.
        listed = (assays["data"] or assays[".xData"].member("data"))["listData"]
        cells = int(
            value["colData"]["nrows"].integers() @ value["elementMetadata"]["nrows"].integers()
        )
        for own_path, own_number, assay in _within(listed, path):
            if assay.type == RObjectType.S4 or _numbers(assay):
                yield Member(own_path, own_number, cells, partial(_experiment, value, assay))
    elif _is_frame(value):
        if _listed(value).members():
            yield Member(path or "the data frame", number, _numbers(value), partial(_table, value))
    elif cells := _numbers(value):
        yield Member(path or "the matrix", number, cells, partial(_bare, value, options))
    elif (listed := _listed(value)).type in (RObjectType.VEC, RObjectType.LIST):
        for own_path, own_number, inner in _within(listed, path):
            yield from _members(inner, own_path, own_number, options)


def _within(listed: RValue, path: str) -> Iterator[tuple[str, int, RValue]]:
    """Yield each element with its path and number. The number stands in for a name it lacks."""
    taken = {""}
    for number, (name, value) in enumerate(listed.members(), 1):
        yield f"{path}${number if name in taken else name}".lstrip("$"), number, value
        taken.add(name)


def _listed(value: RValue) -> RValue:
    """Return the plain list inside one of Bioconductor's lists or DataFrames, or else the value."""
    return value["listData"] or value


def _is_frame(value: RValue) -> bool:
    return "data.frame" in value.classes or bool(value["listData"] and value["nrows"])


def _numbers(value: RValue) -> int:
    """Count the numbers of a matrix or data frame without converting it."""
    if _is_frame(value):
        columns = _listed(value).members()
        return sum(len(column.node.value) for _, column in columns if column.holds_numbers)
    if value["seed"]:
        return _numbers(value["seed"])
    shape = (value["dim"] if value.holds_numbers else value["Dim"]).integers()
    return int(shape.prod()) if len(shape) == 2 else 0


def _frame(value: RValue, notes: list[str]) -> pd.DataFrame:
    """Convert a data frame, or one of Bioconductor's DataFrames."""
    row_names = value["row.names"] or value["rownames"]
    if row_names.holds_numbers and np.isnan(numbers := row_names.numbers())[:1].any():
        index = pd.RangeIndex(abs(int(numbers[1])))  # R stores 1 to n as NA and n.
    elif (names := row_names.column()) is not None:
        index = pd.Index(names)
    else:
        index = pd.RangeIndex(value["nrows"].integers().sum())
    columns = []
    left_out = []
    for title, member in _listed(value).members():
        cells = member.column()
        if cells is not None and len(cells) == len(index):
            columns.append(cells.rename(title))
        elif member.holds_numbers and len(member["dim"].integers()) == 2:
            columns.append(_named(_matrix(member), [], []).reset_index(drop=True))
        else:
            left_out.append(title)
    if left_out:
        notes.append(f"The columns {listing(left_out)} hold lists or tables, and were left out.")
    return pd.concat(columns, axis=1).set_axis(index) if columns else pd.DataFrame(index=index)


def _table(value: RValue) -> Grid:
    notes: list[str] = []
    frame = _frame(value, notes)
    if pd.api.types.is_float_dtype(frame.index):
        # Numbers as row names are ids, or else the places that the rows had in a larger table.
        named = any(cells.is_unique for _, cells in frame.select_dtypes(exclude="number").items())
        if named or np.array_equal(frame.index, np.arange(1, len(frame) + 1)):
            frame = frame.reset_index(drop=True)
    grid = frame_grid(frame, value.strings.file)
    grid.notes += notes
    return grid


def _matrix(value: RValue) -> pd.DataFrame:
    """Convert a matrix of any of the usual classes. A side without names has a RangeIndex."""
    kind = next(iter(value.classes), "")
    if _is_frame(value):
        return _frame(value, []).astype(float)
    if kind in ("DelayedMatrix", "DelayedSetDimnames"):
        matrix = _matrix(value["seed"])
    elif kind == "DelayedSubset":
        indices = [index for _, index in value["index"].members()]
        kept = tuple(index.integers() - 1 if index else slice(None) for index in indices)
        matrix = _matrix(value["seed"]).iloc[kept]
    elif value.holds_numbers or kind in ("dgeMatrix", "dgCMatrix", "dgRMatrix", "dgTMatrix"):
        matrix = pd.DataFrame(_cells(value, kind), copy=False)
    else:
        raise InputError(
            f"{value.strings.file}: the intensities are a {kind}, which only R can work out. "
            "Save them after as.matrix(), or name another assay under `values`."
        )
    for axis, (_, names) in enumerate((value["dimnames"] or value["Dimnames"]).members()):
        if given := names.names():
            matrix = matrix.set_axis(given, axis=axis)
    return matrix


def _cells(value: RValue, kind: str) -> np.ndarray:
    shape = tuple((value["Dim"] or value["dim"]).integers())
    limits.check_matrix(value.strings.file, shape)
    x = (value["x"] or value).numbers()
    i, j, p = (value[slot].integers() for slot in "ijp")
    if kind == "dgTMatrix":
        return sparse.coo_array((x, (i, j)), shape).toarray()
    if kind in ("dgCMatrix", "dgRMatrix"):
        by_column = kind == "dgCMatrix"
        packed = (
            sparse.csc_array((x, i, p), shape) if by_column else sparse.csr_array((x, j, p), shape)
        )
        packed.check_format()
        return packed.toarray()
    return x.reshape(shape, order="F")


def _named(matrix: pd.DataFrame, rows: list[str], columns: list[str]) -> pd.DataFrame:
    """Give each side these names, or its own, or else numbered ones."""
    for axis, (names, letter) in enumerate([(rows, "R"), (columns, "V")]):
        if not names and pd.api.types.is_integer_dtype(matrix.axes[axis]):
            names = [f"{letter}{at + 1}" for at in range(matrix.shape[axis])]
        matrix = matrix.set_axis(names, axis=axis) if names else matrix
    return matrix


def _bare(value: RValue, options: ReadOptions) -> Annotated | Grid:
    """Take a matrix as all intensities, unless it has lines such as m/z or batch among them."""
    matrix = _named(_matrix(value), [], [])
    if options.names_places or any(map(words.is_fact, (*matrix.index, *matrix.columns))):
        return frame_grid(matrix, value.strings.file)
    samples, features = (pd.DataFrame(index=names) for names in matrix.T.axes)
    return Annotated(matrix.T, samples, features, "matrix", "R data", oriented=False)


def _experiment(experiment: RValue, assay: RValue) -> Annotated:
    ranges = experiment["rowRanges"]
    row_names = experiment["NAMES"] or (ranges["ranges"] or ranges["partitioning"])["NAMES"]
    matrix = _named(_matrix(assay), row_names.names(), experiment["colData"]["rownames"].names())
    notes: list[str] = []
    samples = _frame(experiment["colData"], notes)
    features = _frame((ranges or experiment)["elementMetadata"], notes)
    return Annotated(matrix.T, samples, features, "SummarizedExperiment", "R data", notes=notes)
