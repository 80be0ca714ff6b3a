"""The report's tables on the study: its missing values, its quality and its correction."""

from metamend import store
from metamend.correction import describe
from metamend.errors import listing
from metamend.prepare.replicates import abundance_by_missing
from metamend.report.cells import Cell, Table, cut_short, number
from metamend.report.results import Results


def dropped(results: Results) -> Table:
    rows = [[Cell(str(cell)) for cell in row] for row in results.delivered.dropped.to_numpy()]
    return cut_short(["Kind", "Name", "Reason"], rows, "delivered/dropped.parquet")


def replicates(results: Results) -> Table | None:
    """The mean level by number of missing injections."""
    prepared = results.prepared
    if prepared.injections.empty:
        return None
    found = abundance_by_missing(
        prepared.injections.to_numpy(), prepared.injection_samples["specimen"].to_numpy()
    )
    rows = [
        [
            number(row.missing, "d"),
            number(row.cells, ",d"),
            number(row.mean),
            Cell("< 1e-100", 0.0) if row.p_value < 1e-100 else number(row.p_value, ".2g"),
        ]
        for row in found.itertuples()
    ]
    return Table(
        ["Injections missing", "Cases", "Mean log level of the others", "p against the row above"],
        rows,
    )


def pooled(results: Results) -> Table | None:
    """The strongest results of multiple imputation."""
    if not results.inputs["multiple"]:
        return None
    path = results.inputs["multiple"][0]
    found = store.read_frame(path)
    rows = [
        [
            Cell(results.names[row.feature]),
            Cell(f"{row.group} against {row.reference}" if row.reference else str(row.group)),
            number(row.difference, "+.2f", f" ({row.lower:+.2f} to {row.upper:+.2f})"),
            number(row.q_value, ".2g"),
            number(row.missing_information, ".0%"),
        ]
        for row in found.sort_values("p_value").head(15).itertuples()
    ]
    more = (
        store.read_meta(path)["skipped"]
        or "The strongest 15; all are in multiple/differential.csv."
    )
    return Table(
        ["Feature", "Groups", "Difference (95% interval)", "Adjusted p", "Missing information"],
        rows,
        more,
    )


def corrections(results: Results) -> Table:
    """The candidates that could be scored, best first."""
    scored = results.correction.comparison.dropna(subset="relative").sort_values("relative")
    rows = [
        [
            Cell(
                " in ".join(filter(None, [row.correction, getattr(row, "table", "")])),
                detail=describe(row.correction),
            ),
            Cell("Used" if row.chosen else ""),
            number(row.score),
            number(row.relative, ".0%"),
        ]
        for row in scored.itertuples()
    ]
    return Table(
        ["Correction", "Verdict", "Median score", "Against none"], rows if len(rows) > 1 else []
    )


def flags(results: Results) -> Table:
    """How many features carry each flag."""
    each = results.correction.quality["flags"].str.split("; ").explode()
    rows = [
        [Cell(str(flag)), number(len(names), ",d"), Cell(listing(results.names[names.index]))]
        for flag, names in each[each != ""].groupby(each[each != ""].to_numpy())
    ]
    fate = "left out of the tests" if results.config["quality"]["drop"] else "kept"
    guess = (
        " “Internal standard?” is a guess from the name."
        if (each == "internal standard?").any()
        else ""
    )
    return Table(
        ["Flag", "Features", "Which"],
        rows,
        f"Flagged features were {fate}. quality.csv has each one's figures.{guess}",
    )


def outliers(results: Results) -> Table:
    """The injections that lie far from the others of their type."""
    table = results.correction.injections.query("outlier != ''")
    rows = [
        [
            Cell(str(row.Index)),
            Cell(row.type),
            Cell(row.outlier),
            number(row.total_signal, ".3g"),
            number(row.gap_share, ".0%"),
        ]
        for row in table.itertuples()
    ]
    return cut_short(
        ["Injection", "Type", "Unusual in", "Total signal", "Missing"],
        rows,
        "correct/injections.parquet",
    )
