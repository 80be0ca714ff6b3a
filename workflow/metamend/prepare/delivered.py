"""The table that is handed back and tested. It holds everything that was measured.

The comparison's table hides any truth, and keeps only the features that most samples have. This
one has the truth put in, and also the features that only one group has, which are the best markers.
"""

from dataclasses import replace

import pandas as pd

from metamend.prepare import prepare
from metamend.prepare.prepared import Prepared
from metamend.study import Study


def with_measured_values(study: Study) -> Study:
    """The study with its truth put in, and marked as gap-filled, unless that is to be imputed."""
    if not len(study.truth):
        return study
    if study.reading.reopened:
        return replace(study, truth=pd.DataFrame())
    put_in = study.intensities.isna() & study.truth.notna()
    return replace(
        study,
        intensities=study.intensities.mask(put_in, study.truth),
        below_limit=study.below_limit & ~put_in,
        rescued=put_in | study.rescued if len(study.rescued) else put_in,
        truth=pd.DataFrame(),
    )


def prepare_delivered(
    study: Study,
    *,
    transform: str = "auto",
    max_missing: float = 0.2,
    technical_replicates: str = "average",
) -> Prepared:
    """The study samples x the features that meet `max_missing` in any one group."""
    groups = study.samples.reindex(columns=["group"])["group"]
    has_groups = groups[study.samples["type"] == "sample"].notna().any()
    return prepare(
        with_measured_values(study),
        transform=transform,
        max_missing=max_missing,
        filter_by="group" if has_groups else "table",
        technical_replicates=technical_replicates,
    )


def row_of_each_injection(delivered: Prepared, injections: pd.Index) -> pd.Series:
    """The label of each injection's row: its specimen's where they were averaged, or its own."""
    own = injections.to_series()
    if delivered.injection_samples.empty:
        return own
    specimen = delivered.injection_samples["specimen"]
    averaged = delivered.table.index.isin(specimen).all()
    return specimen.reindex(injections) if averaged else own
