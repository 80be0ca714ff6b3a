"""A study as a table of its single injections, for handing the user's own file back."""

from dataclasses import replace

from metamend.prepare.delivered import prepare_delivered
from metamend.prepare.prepared import Prepared
from metamend.study import Study

POOL = "\N{FULLWIDTH TILDE}pooled QCs"
"""The specimen of all QCs. It sorts after the sheet's names, so that they keep their codes."""


def prepare_injections(
    study: Study, *, with_qcs: bool, transform: str = "auto", max_missing: float = 1.0
) -> Prepared:
    """`with_qcs` makes the QCs rows of the table, as injections of one specimen.

    Otherwise they only inform the fit.
    """
    kinds = study.samples["type"]
    sheet = study.samples.assign(type=kinds.replace("qc", "sample") if with_qcs else kinds)
    prepared = prepare_delivered(
        replace(study, samples=sheet),
        transform=transform,
        max_missing=max_missing,
        technical_replicates="keep",
    )
    pooled = kinds[prepared.table.index] == "qc"
    if pooled.any():
        specimen = prepared.samples.reindex(columns=["specimen"])["specimen"].astype(object)
        prepared.samples = prepared.samples.assign(specimen=specimen.mask(pooled, POOL))
    return prepared
