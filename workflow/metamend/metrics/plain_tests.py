"""How far the significant features depend on the method that imputed the real table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import NotApplicable
from metamend.imputers.metadata import real_gaps
from metamend.imputers.stored import ImputedValues
from metamend.metrics.differential import Groups, Testing, hits, p_values
from metamend.numerics import single_blas
from metamend.prepare.prepared import Prepared
from metamend.significance import adjusted


def plain_tests(
    prepared: Prepared, answers: Mapping[str, ImputedValues], testing: Testing
) -> pd.DataFrame:
    """A group test per method and feature. The `attrs` say why it was `skipped`, if so."""
    trial = real_gaps(prepared)
    gaps = prepared.gaps.to_numpy()
    found = []
    reason = ""
    try:
        design = Groups(prepared.samples)
        for method, stored in answers.items():
            if answer := stored.to(trial):
                units = design.units(np.where(gaps, answer[0].values, trial.x))
                with single_blas():
                    p = p_values(units, design.group, testing.test)
                tests = {"p_value": p, "q_value": adjusted(p), "hit": hits(p, testing)}
                found.append(pd.DataFrame({"method": method, "feature": trial.features, **tests}))
    except NotApplicable as error:
        reason = str(error)
    table = store.stack(found, ["method", "feature", "p_value", "q_value", "hit"])
    table.attrs = {"skipped": reason}
    return table
