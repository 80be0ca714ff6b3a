"""AnnData's .h5ad files, read with h5py alone, after anndata's description of its format."""

import io
from functools import partial
from typing import Any

import h5py
import pandas as pd
from scipy import sparse

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers.objects import Annotated
from metamend.readers.objects.anndata import anndata_container
from metamend.readers.records import ReadOptions
from metamend.readers.text import limits
from metamend.readers.text.grid import Grid


def read_h5ad(data: bytes, name: str, options: ReadOptions) -> Annotated | Grid:
    """Read X, or the layer that `values` names, with obs and var."""
    try:
        with h5py.File(io.BytesIO(data)) as file:
            if not {"obs", "var"} <= set(file):
                raise InputError(
                    f"{name}: an HDF5 file, but not AnnData's. Save it as .h5ad, or export a CSV."
                )
            nodes = ({"X": file["X"]} if "X" in file else {}) | dict(file.get("layers", {}))
            matrices = {layer: partial(_matrix, node, name) for layer, node in nodes.items()}
            obs, var = (_sheet(file[side], name) for side in ("obs", "var"))
            return anndata_container(name, matrices, obs, var, _log1p_record(file)).table(options)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name}: an HDF5 file that cannot be read as AnnData ({error}). Write it again with "
            "a current anndata."
        ) from error


def _log1p_record(file: Any) -> dict[str, float] | None:
    """What scanpy keeps in uns["log1p"]. A base of None is left out, or stored without a shape."""
    if "uns/log1p" not in file:
        return None
    base = file.get("uns/log1p/base")
    return {"base": float(base[()])} if base is not None and base.shape == () else {}


def _array(node: Any, name: str) -> Array:
    limits.check_matrix(name, node.shape)
    limits.check_bytes(name, node.size * node.dtype.itemsize)
    return node.asstr()[()] if node.dtype.kind in "OS" else node[()]


def _matrix(node: Any, name: str) -> Array:
    if hasattr(node, "shape"):
        return _array(node, name)
    limits.check_matrix(name, node.attrs["shape"])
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
