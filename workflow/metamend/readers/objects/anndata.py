"""The parts of an AnnData object as the members that can be read, from a file or from memory."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import InputError
from metamend.numerics import Array
from metamend.readers.log_scale import LARGEST_LOGGED
from metamend.readers.objects import Annotated, Container, Member

_SCALES = {None: "log", np.e: "log", 2: "log2", 10: "log10"}


def anndata_container(
    file: str,
    matrices: Mapping[str, Callable[[], Array]],
    obs: pd.DataFrame,
    var: pd.DataFrame,
    log1p: Mapping[str, Any] | None,
) -> Container:
    """Put the parts together.

    Args:
        file: For messages.
        matrices: A way to X, if there is one, and then to each layer.
        obs: The samples.
        var: The features.
        log1p: scanpy's record in uns["log1p"].
    """
    if not matrices:
        raise InputError(f"{file}: it has neither X nor a layer. Put the intensities into X.")
    # anndata turns any repeated text into a factor with sorted levels, which states no order.
    unordered = {
        title: object
        for title, cells in obs.items()
        if isinstance(cells.dtype, pd.CategoricalDtype)
        and not cells.cat.ordered
        and cells.cat.categories.is_monotonic_increasing
    }

    def load(name: str) -> Annotated:
        matrix = matrices[name]()
        scale = None
        # The record is of X alone, and stays when raw values are put back there.
        if log1p is not None and name == "X" and not (np.abs(matrix) > LARGEST_LOGGED).any():
            scale = _SCALES.get(log1p.get("base"))
        intensities = pd.DataFrame(matrix, obs.index, var.index, copy=False)
        return Annotated(intensities, obs.astype(unordered), var, "AnnData", "AnnData", scale)

    cells = len(obs) * len(var)
    return Container(
        file, [Member(name, at, cells, partial(load, name)) for at, name in enumerate(matrices, 1)]
    )
