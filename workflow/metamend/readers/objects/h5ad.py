"""AnnData's .h5ad files, read with h5py alone, after anndata's description of its format."""

import io
import math
from typing import Any

import pandas as pd

from metamend.errors import InputError, unknown
from metamend.numerics import Array
from metamend.readers.objects import annotated_grid, from_anndata
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid

START = b"\x89HDF\r\n\x1a\n"
BYTES_PER_CELL = 8


def read_h5ad(data: bytes, name: str, wanted: str | None) -> Grid:
    """X, or the layer that `values` names, with obs and var."""
    import h5py

    try:
        with h5py.File(io.BytesIO(data)) as file:
            if not {"obs", "var"} <= set(file):
                raise InputError(
                    f"{name}: an HDF5 file, but not AnnData's. Save it as .h5ad, or export a CSV."
                )
            matrices = {"X": file["X"]} if "X" in file else {}
            matrices |= dict(file.get("layers", {}))
            if (wanted or "X") not in matrices:
                raise InputError(f"{name}: values: {unknown('layer', wanted or 'X', matrices)}")
            values = _matrix(matrices.pop(wanted or "X"), name)
            sheets = [_sheet(file[side], name) for side in ("obs", "var")]
            others = list(matrices)
            log1p = _log1p_record(file)
            if values.shape != tuple(map(len, sheets)):
                raise ValueError("obs and var do not fit the matrix")
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name}: an HDF5 file that cannot be read as AnnData ({error}). Write it again with "
            "a current anndata."
        ) from error
    grid = annotated_grid(from_anndata(values, sheets[0], sheets[1], wanted, log1p), name)
    if others and wanted is None:
        grid.notes.append(f"X was read. Set `values` to read a layer: {', '.join(others)}.")
    return grid


def _log1p_record(file: Any) -> dict[str, float] | None:
    """What scanpy keeps in uns["log1p"]. A base of None is left out, or stored without a shape."""
    if "uns/log1p" not in file:
        return None
    base = file.get("uns/log1p/base")
    return {"base": float(base[()])} if base is not None and base.shape == () else {}


def _check_size(shape: Any, name: str) -> None:
    """HDF5 compresses, and need not store a cell at all, so a small file may hold a vast table."""
    cells = math.prod(map(int, shape))
    limits.check_cells(name, cells)
    limits.check_memory(name, BYTES_PER_CELL * cells)


def _array(node: Any, name: str) -> Array:
    _check_size(node.shape, name)
    limits.check_bytes(name, node.size * node.dtype.itemsize)
    return node.asstr()[()] if node.dtype.kind in "OS" else node[()]


def _matrix(node: Any, name: str) -> Array:
    if hasattr(node, "shape"):
        return _array(node, name)
    from scipy import sparse

    _check_size(node.attrs["shape"], name)
    kind = sparse.csc_array if node.attrs["encoding-type"] == "csc_matrix" else sparse.csr_array
    parts = tuple(_array(node[part], name) for part in ("data", "indices", "indptr"))
    matrix = kind(parts, shape=tuple(node.attrs["shape"]))
    matrix.check_format()
    return matrix.toarray()


def _cells(node: Any, name: str) -> Any:
    """A column: plain, categorical, or with a mask for its missing values."""
    if hasattr(node, "shape"):
        if "categories" not in node.attrs:
            return _array(node, name)
        categories = node.file[node.attrs["categories"]]  # As anndata wrote them before 0.8.
        return pd.Categorical.from_codes(_array(node, name), _array(categories, name))
    if "codes" in node:
        levels = _cells(node["categories"], name)
        ordered = bool(node.attrs.get("ordered"))
        return pd.Categorical.from_codes(_array(node["codes"], name), levels, ordered)
    values = _array(node["values"], name).astype(object)
    values[_array(node["mask"], name).astype(bool)] = None
    return values


def _sheet(group: Any, name: str) -> pd.DataFrame:
    columns = {title: _cells(group[title], name) for title in group.attrs["column-order"]}
    return pd.DataFrame(columns, pd.Index(_cells(group[group.attrs["_index"]], name)))
