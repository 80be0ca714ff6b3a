"""How far the significant features depend on the method that imputed the real table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.evaluation.metadata import real_table
from metamend.evaluation.stored_values import ImputedValues
from metamend.metrics.differential import Testing, hits, p_values
from metamend.metrics.groups import Groups
from metamend.numerics import single_blas
from metamend.numerics.significance import adjusted
from metamend.prepare.prepared import Prepared


def plain_tests(
    prepared: Prepared, by_method: Mapping[str, ImputedValues], testing: Testing
) -> pd.DataFrame:
    """A group test per method and feature. The `attrs` say why it was `skipped`, if so."""
    masked = real_table(prepared)
    missing = prepared.missing.to_numpy()
    found = []
    reason = ""
    try:
        design = Groups(prepared.samples)
        for method, stored in by_method.items():
            if stored_values := stored.to(masked):
                units = design.units(np.where(missing, stored_values[0].values, masked.x))
                with single_blas():
                    p = p_values(units, design.group, testing.test)
                tests = {"p_value": p, "q_value": adjusted(p), "hit": hits(p, testing)}
                found.append(pd.DataFrame({"method": method, "feature": masked.features, **tests}))
    except NotApplicable as error:
        reason = str(error)
    table = store.stack(found, ["method", "feature", "p_value", "q_value", "hit"])
    table.attrs = {"skipped": reason}
    return table
