"""AnnData objects in memory. Their attributes identify them, so anndata need not be there."""

import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import InputError, MetamendWarning, unknown
from metamend.study import Study

ANNDATA_SETTINGS = (
    *("values", "scale", "zeros", "gap_values", "prefilled", "columns", "rt_unit", "mass"),
    "failed_injections",
)
"""The reading settings that `impute` passes on."""


def is_anndata(table: Any) -> bool:
    """Whether it has a matrix with annotated samples and features, as AnnData does."""
    return not isinstance(table, pd.DataFrame) and all(
        hasattr(table, name) for name in ("X", "obs", "var")
    )


def _matrix(data: Any, layer: str | None) -> np.ndarray:
    layers = getattr(data, "layers", {})
    if layer not in (None, "X", *layers):
        raise InputError(f"values: {unknown('layer', layer, ['X', *filter(None, layers)])}")
    matrix = data.X if layer in (None, "X") else layers[layer]
    if matrix is None:
        raise InputError("The AnnData object has no X. Name a layer under `values`.")
    return matrix.toarray() if hasattr(matrix, "toarray") else np.array(matrix)


def study_of_anndata(data: Any, **settings: Any) -> Study:
    """Read it as its .h5ad file would be read. Whatever had to be guessed raises a warning."""
    from metamend.readers import read_table
    from metamend.readers.objects.anndata import anndata_container

    layers = [*(() if data.X is None else ["X"]), *filter(None, getattr(data, "layers", ()))]
    matrices = {layer: partial(_matrix, data, layer) for layer in layers}
    log1p = getattr(data, "uns", {}).get("log1p")
    table = anndata_container("The AnnData object", matrices, data.obs, data.var, log1p)
    study = read_table(table, **settings)
    for text in study.reading.warnings:
        warnings.warn(text, MetamendWarning, stacklevel=5)
    return study


def imputed_copy(data: Any, study: Study, imputed: pd.DataFrame, layer: str | None) -> Any:
    """A copy of the object, in which only the missing values of X or of the layer have changed."""
    matrix = _matrix(data, layer)
    matrix = matrix if matrix.dtype.kind == "f" else matrix.astype(float)
    if matrix.shape != imputed.shape:
        raise InputError("The sheet excludes some samples. Take them out of the object first.")
    changed = (study.intensities.isna() & imputed.notna()).to_numpy()
    matrix[changed] = imputed.to_numpy()[changed]
    copy = data.copy()
    if layer in (None, "X"):
        copy.X = None  # anndata would write the values into a sparse or a whole-numbered X.
        copy.X = matrix
    else:
        copy.layers[layer] = matrix
    return copy
