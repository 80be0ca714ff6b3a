"""The data behind the page's volcano plot, table of findings and PCA, packed to keep it small."""

import base64
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from metamend.errors import NotApplicable
from metamend.evaluation.stored_values import with_cells
from metamend.findings.design import build_design
from metamend.findings.differences import LN2
from metamend.findings.guards import HIT
from metamend.metrics.structure import pca_scores
from metamend.numerics import Array, replace_missing
from metamend.prepare.delivered import row_of_each_injection
from metamend.prepare.replicates import average
from metamend.report.network import drawing_data
from metamend.report.results import Results
from metamend.scales import natural_logs

MOST_ROWS = 16_000
MOST_BYTES = 4_200_000
"""With these the page stays at about 10 MB. What is left out is the least significant."""
STEPS = 254
MISSING = 255
"""An observed value takes a byte, as one of these steps over its feature's range."""
NO_BOUND = -(2**15)
BYTES_PER_IMPUTED = 8
"""An imputed one takes four, and two for each end of its interval, in hundredths of a log2."""
LONGEST_NAME = 80
_SHOWN = (
    "log2_fold_change", "lower", "upper", "p_value", "q_value", "test", "bound", "gap_share",
    "detected", "samples", "detected_reference", "samples_reference", "survives_random",
    "survives_censored", "gap_filled", "gap_filled_reference", "flags", "significant",
)  # fmt: skip


def _plain(column: pd.Series) -> list[Any]:
    if pd.api.types.is_float_dtype(column):
        return [float(f"{value:.4g}") if np.isfinite(value) else None for value in column]
    return [None if pd.isna(v) else v if isinstance(v, str) else int(v) for v in column]


def _annotations(features: pd.DataFrame, compounds: pd.DataFrame) -> pd.Series:
    """The m/z, retention time, formula and compound, to search by."""
    parts = [features["mz"].map("m/z {:.4f}".format, na_action="ignore")]
    parts.append(features["rt"].map("{:.0f} s".format, na_action="ignore"))
    formulas = [title for title in features if "formula" in str(title).casefold()]
    parts += [features[title].astype("string").str[:LONGEST_NAME] for title in formulas[:1]]
    compound = compounds["compound"].astype("string")
    parts.append(compounds["ion"] + (" of " + compound).where(compound != compound.index, ""))
    matches = (
        compounds["mass_match_names"].str[:LONGEST_NAME]
        + " "
        + compounds["mass_match_kegg_ids"].str[:LONGEST_NAME]
    )
    parts.append("by mass alone: " + matches.str.strip())
    return pd.Series(
        [", ".join(p for p in row if isinstance(p, str)) for row in zip(*parts, strict=True)],
        features.index,
    )


def explorer_data(results: Results) -> dict[str, Any]:
    """What page.js draws."""
    data: dict[str, Any] = {"pca": None, "findings": None, "network": drawing_data(results)}
    with suppress(NotApplicable):
        data["pca"] = _pca(results)
    found = results.differences.sort_values("p_value", kind="stable").head(MOST_ROWS)
    # Rounding must not move a q-value across the limit.
    found = found.assign(significant=found["q_value"] < HIT)
    if len(found):
        feature, features = pd.factorize(found["feature"])
        contrast, contrasts = pd.factorize(found["contrast"], sort=True)
        design = build_design(results.sheet, results.config.get("design") or "~ group")
        rows = row_of_each_injection(results.delivered, design.unit.index)
        data["findings"] = {
            "features": list(features),
            "names": list(results.names[features].str[:LONGEST_NAME]),
            "annotations": list(
                _annotations(results.features.loc[features], results.compounds.loc[features])
            ),
            "mz": results.features.loc[features, "mz"].fillna(0.0).round(5).tolist(),
            "contrasts": list(contrasts),
            "rows": {
                "feature": feature.tolist(),
                "contrast": contrast.tolist(),
                **{name: _plain(found[name]) for name in _SHOWN},
            },
            "leftOut": len(results.differences) - len(found),
            "units": [str(name) for name in rows.drop_duplicates()],
            "outcome": _plain(design.outcome[design.unit[rows.drop_duplicates().index]]),
            **_values(results, rows, features),
        }
    return data


def _values(results: Results, rows: pd.Series, features: pd.Index) -> dict[str, Any]:
    """The values of imputed.csv, feature by feature, packed as explorer.js unpacks them.

    A feature that the filter dropped is `unimputed`. Each missing value of another has an entry in
    `imputed`, on the file's scale, and two in `bounds`.
    """
    features = features[: MOST_BYTES // rows.nunique() + 1]
    table = average(results.intensities.loc[rows.index, features], rows)
    delivered = features.isin(results.delivered.features.index)
    scale = results.study["reading"]["scale"]

    def in_log2(values: pd.DataFrame) -> Array:
        return natural_logs(values, scale).to_numpy().T / LN2

    observed = in_log2(table)
    is_imputed = np.isnan(observed) & delivered[:, None]
    size = np.cumsum(len(table) + BYTES_PER_IMPUTED * is_imputed.sum(axis=1))
    is_imputed[size > MOST_BYTES] = False
    observed = observed[size <= MOST_BYTES]
    low = replace_missing(np.fmin.reduce(observed, axis=1), 0.0)
    span = replace_missing(np.fmax.reduce(observed, axis=1), 0.0) - low + 1e-9
    steps = np.rint((observed - low[:, None]) / span[:, None] * STEPS)

    cells = results.cells
    cells = cells[cells["sample"].isin(table.index) & cells["feature"].isin(features)]
    ends = [in_log2(with_cells(table, cells, end))[is_imputed] for end in ("lower", "upper")]
    hundredths = np.rint(np.column_stack(ends) * 100).clip(NO_BOUND + 1, -NO_BOUND - 1)
    packed = {
        "observed": replace_missing(steps, MISSING).astype(np.uint8),
        "imputed": with_cells(table, cells).to_numpy().T[is_imputed].astype("<f4"),
        "bounds": replace_missing(hundredths, NO_BOUND).astype("<i2"),
    }
    return {
        "unimputed": np.flatnonzero(~delivered).tolist(),
        "low": low.round(4).tolist(),
        "span": span.round(4).tolist(),
        "log2PerUnit": None if scale == "linear" else in_log2(pd.DataFrame([[1.0]])).item(),
        **{name: base64.b64encode(part.tobytes()).decode() for name, part in packed.items()},
    }


def _pca(results: Results) -> dict[str, Any]:
    imputed = results.imputed
    varying = int((imputed.std() > 0).sum())
    if varying < 2:
        raise NotApplicable("A PCA needs two features that vary.")
    scores = pca_scores(imputed.to_numpy())
    group = results.delivered.samples.reindex(columns=["group"])["group"].astype("string")
    return {
        "samples": [str(name) for name in imputed.index],
        "groups": list(group.fillna("No group")),
        "scores": scores.round(2).tolist(),
        "shares": ((scores**2).mean(axis=0) / varying).round(2).tolist(),
        "filled": results.delivered.missing.mean(axis=1).round(2).tolist(),
    }
