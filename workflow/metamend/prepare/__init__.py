"""From a study as read to the table that is masked and imputed."""

import numpy as np
import pandas as pd

from metamend.errors import InputError, named_count
from metamend.notes import note
from metamend.prepare import replicates
from metamend.prepare.prepared import Prepared
from metamend.scales import Scale
from metamend.study import Study, measured


def prepare(
    study: Study,
    *,
    transform: str = "auto",
    max_missing: float = 0.2,
    filter_by: str = "table",
    technical_replicates: str = "average",
) -> Prepared:
    """Set QCs and blanks aside, average replicates, drop sparse features and transform.

    This is the comparison's table, in which any truth stays hidden. See also `prepare_delivered`.
    """
    file = study.reading.file
    notes = list[str]()
    warnings = list[str]()
    scale, transformed = _working_scale(study, transform, notes, warnings)
    kinds = study.samples["type"]
    dropped = [
        ("sample", name, f"{kind}, set aside") for name, kind in kinds.items() if kind != "sample"
    ]
    injections = study.intensities[kinds == "sample"]
    sheet = study.samples[kinds == "sample"]
    values = injections
    samples = sheet
    below = study.below_limit[kinds == "sample"]
    limits = study.limits[kinds == "sample"] if len(study.limits) else study.intensities.iloc[:0]
    rescued = study.rescued[kinds == "sample"] if len(study.rescued) else study.below_limit.iloc[:0]
    specimen = replicates.specimens(sheet, file)
    if specimen is not None:
        samples = sheet = sheet.assign(specimen=specimen)
    if specimen is not None and technical_replicates == "average":
        values = replicates.average(injections, specimen)
        below = below.groupby(specimen.to_numpy(), sort=False).any() & values.isna()
        limits = limits.groupby(specimen.to_numpy(), sort=False).max() if len(limits) else limits
        if len(rescued):
            rescued = (rescued | injections.isna()).groupby(
                specimen.to_numpy(), sort=False
            ).all() & values.notna()
        samples = sheet.groupby(specimen.to_numpy(), sort=False).first().rename_axis("sample")
        notes.append(f"{len(sheet)} injections were averaged into {len(values)} specimens.")
        if "batch" in sheet and (sheet["batch"].groupby(specimen).nunique() > 1).any():
            notes.append("A specimen injected in several batches counts to the first.")

    present = values.notna().any(axis=1)
    missing = values.isna().astype(float).where(measured(values, study.features))
    reasons = _too_sparse(missing[present], samples[present], max_missing, filter_by, file)
    kept = values.columns[reasons.isna()]
    present = values[kept].notna().any(axis=1)
    dropped += [("feature", name, reason) for name, reason in reasons.dropna().items()]
    dropped += [("sample", name, "no value in any kept feature") for name in values.index[~present]]
    if len(kept) == 0 or present.sum() < 3:
        raise InputError(
            f"{file}: {len(kept)} features and {present.sum()} study samples are left after the "
            f"filter (max_missing {max_missing}); at least 1 and 3 are needed. Raise "
            "`max_missing`, and check the `type` and `specimen` of the samples."
        )
    if not present.all():
        warnings.append(
            note("empty_samples", samples=named_count(values.index[~present], "sample"))
        )

    def working(frame: pd.DataFrame) -> pd.DataFrame:
        x = frame.to_numpy(dtype=float)
        return pd.DataFrame(scale.forward(x) if transformed else x, frame.index, frame.columns)

    if specimen is None:
        pool = study.intensities[kinds == "qc"]
        random = (
            replicates.random_share(pool.to_numpy(), np.zeros(len(pool))) if len(pool) > 1 else None
        )
        injections = injections.iloc[:0]
        sheet = sheet.iloc[:0]
    else:
        random = replicates.random_share(injections.to_numpy(), specimen.to_numpy())
    truth = study.intensities.iloc[:0]
    if len(study.truth):
        truth = study.truth[kinds == "sample"]
        notes.append(_truth_note(study, kept))
        if specimen is not None and technical_replicates == "average":
            truth = replicates.average(truth, specimen)
        truth = truth.where(values.isna())[present]
    controls = study.intensities.loc[kinds == "qc", kept].dropna(how="all")
    return Prepared(
        table=working(values.loc[present, kept]),
        values=values.loc[present, kept],
        below_limit=below.loc[present, kept],
        all_missing=missing[present] == 1,
        injections=working(injections[kept]),
        samples=samples[present],
        features=study.features.loc[kept],
        injection_samples=sheet,
        dropped=pd.DataFrame(dropped, columns=["kind", "name", "reason"], dtype="string"),
        scale=scale,
        transformed=transformed,
        censored_share=None if random is None else 1 - random,
        notes=notes,
        warnings=warnings,
        rescued=rescued.loc[present if len(rescued) else [], kept],
        truth=working(truth[kept]),
        controls=working(controls),
        control_samples=study.samples.loc[controls.index],
        limits=working(limits.loc[present if len(limits) else [], kept]),
    )


def _truth_note(study: Study, kept: pd.Index) -> str:
    """How many missing values have a truth, and how many of those are in dropped features."""
    studied = study.samples["type"] == "sample"
    known = study.truth[studied].count()
    return note(
        "truth",
        known=int(known.sum()),
        missing=int(study.intensities[studied].isna().to_numpy().sum()),
        dropped=int(known.drop(kept).sum()),
    )


def _working_scale(
    study: Study, transform: str, notes: list[str], warnings: list[str]
) -> tuple[Scale, bool]:
    """The scale to work on, and whether the file must be transformed to it."""
    reading = study.reading
    if reading.scale != "linear":
        if transform not in ("auto", "none") and reading.scale_guessed:
            raise InputError(
                f"{reading.file}: the values look logged already, and `transform: {transform}` "
                "would log them again. Set `scale` to log, log2 or log10 if they are, or to "
                "linear if not."
            )
        return Scale(reading.scale, reading.scale_guessed), False
    if transform == "none":
        return Scale("linear"), False
    x = study.intensities.to_numpy()
    small = np.count_nonzero(x < 1) / max(int(np.count_nonzero(x > 0)), 1)
    if transform in ("auto", "log1p") and small > 0.02:
        problem = f"{small:.0%} of the values are under 1, where log1p is far from a logarithm"
        if transform == "auto":
            notes.append(f"{problem}, so log was used.")
            return Scale("log"), True
        warnings.append(f"{problem}. Set `transform` to log.")
    return Scale("log1p" if transform == "auto" else transform), True


def _too_sparse(
    missing: pd.DataFrame, samples: pd.DataFrame, max_missing: float, filter_by: str, file: str
) -> pd.Series:
    """Why each feature is dropped; missing for those that stay."""
    share = missing.mean()
    where = ""
    if filter_by == "group":
        if "group" not in samples or samples["group"].isna().all():
            raise InputError(
                f"{file}: `filter_by: group` needs groups. Add them to the sample sheet."
            )
        share = np.fmin(share, missing.groupby(samples["group"]).mean().min())
        where = " in its fullest group"
    reasons = share.map(lambda s: f"{s:.1%} missing{where}, over the limit of {max_missing:.0%}")
    return reasons.where(share > max_missing + 1e-12).mask(
        ~(missing == 0).any(), "no value in any study sample"
    )
