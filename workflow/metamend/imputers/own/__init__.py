"""A user's method: a Python or R file, a class with `fit_transform`, a function or an estimator."""

from typing import Any

import numpy as np
import pandas as pd

from metamend.imputers import Use, is_file, name_of
from metamend.imputers.base import Context, Imputation, Usage
from metamend.imputers.own.arguments import named_metadata
from metamend.imputers.own.in_process import in_this_process
from metamend.imputers.own.program import as_program
from metamend.imputers.own.results import checked_tables
from metamend.numerics import Array


def own_method(
    use: Use, x: Array, ctx: Context, /, conda: str | None = None, **options: Any
) -> Imputation:
    """Give the method the table and the metadata that it names, and check what it returns.

    `conda` is the folder of the environment to run it in.
    """
    samples, features = (pd.Index(names).astype(str) for names in (ctx.samples, ctx.features))
    table = pd.DataFrame(x, samples, features)
    offered = named_metadata(ctx.metadata, table)
    offered["seed"] = int(ctx.rng.integers(2**31))
    offered["threads"] = ctx.threads
    if conda or (is_file(use) and use.lower().endswith(".r")):
        returned = as_program(use, table, options, offered, conda)
    else:
        returned = in_this_process(use, table, options, offered, ctx.own_process)
    tables = checked_tables(returned.tables, table, name_of(use), ctx.metadata.scale)
    zeros = np.isnan(x) & (tables["values"] == 0) & ctx.metadata.scale.holds_zero
    return Imputation(
        tables["values"],
        tables.get("lower"),
        tables.get("upper"),
        zeros=zeros if zeros.any() else None,
        usage=Usage(
            seconds=returned.seconds,
            peak_mb=returned.peak_mb,
            saw_groups="group" in returned.taken and offered["group"] is not None,
            versions=returned.versions,
        ),
    )
