"""Apply a fitted correction to the imputed table."""

import numpy as np
import pandas as pd

from metamend.correction.stored import Correction
from metamend.masks.masked_table import cell_positions
from metamend.prepare.prepared import Prepared
from metamend.scales import from_natural_logs, natural_logs
from metamend.study import Study


def corrected_table(
    study: Study, prepared: Prepared, cells: pd.DataFrame, correction: Correction
) -> pd.DataFrame:
    """The prepared samples x features on the file's scale, with the imputed `cells`.

    Replicates are corrected one by one and then averaged. Where a specimen has no observed value,
    its imputed one stands in for each injection.
    """
    names = prepared.values.index
    features = prepared.values.columns
    scale = study.reading.scale
    imputed = np.full(prepared.values.shape, np.nan)
    imputed[cell_positions(cells, names, features)] = cells["value"]
    injections = prepared.injection_samples
    averaged = len(injections) > 0 and not names.isin(injections.index).all()
    owner = injections["specimen"] if averaged else names.to_series()
    owner = owner[owner.isin(names)]
    values = study.intensities.loc[owner.index, features]
    values = values.where(values.notna(), imputed[names.get_indexer(owner)])
    if correction.name != "none":
        corrected = from_natural_logs(correction.apply(natural_logs(values, scale)), scale)
        values = corrected.where(corrected.notna(), values)  # A true zero stays one.
    if averaged:
        return values.groupby(owner.to_numpy(), sort=False).mean().reindex(names)
    return values
