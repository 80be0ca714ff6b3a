"""The page that compares the methods across all datasets, and links each dataset's report."""

import json
from pathlib import Path
from textwrap import indent
from typing import Any

import pandas as pd

from metamend import store
from metamend.evaluation.across import curve_points, mean_scores, overall
from metamend.metrics import METRICS
from metamend.report.render import render
from metamend.writers.tables import write_table


def across_datasets(paths: list[str]) -> pd.DataFrame:
    """The same table of every dataset, under a first column `dataset`."""
    frames = [store.read_frame(path).assign(dataset=Path(path).parent.name) for path in paths]
    columns = ["dataset", *frames[0].columns.drop("dataset")]
    return store.stack(frames, columns)[columns]


def _columns(table: pd.DataFrame) -> dict[str, Any]:
    return json.loads(table.to_json(orient="split", index=False))


def write_index(
    summaries: list[str],
    scores: pd.DataFrame,
    runs: pd.DataFrame,
    page: store.Location,
    text: store.Location,
    folder: Path,
) -> None:
    """Write the page, the lines that end a run, and the page's tables as CSV in `folder`."""
    rows = [store.read_frame(path).iloc[0].to_dict() for path in summaries]
    metas = {Path(path).parent.name: store.read_meta(path) for path in summaries}
    scenarios = {name: meta["scenarios"] for name, meta in metas.items()}
    means = mean_scores(scores.astype({"value": float}))
    tables = {
        "means": means.drop(columns="shortfall"),
        "ranks": overall(means, runs.astype({"seconds": float})),
        "curves": curve_points(means, scenarios),
    }
    for name, table in tables.items():
        write_table(folder / f"{name}.csv", table)
    data = {name: _columns(table) for name, table in tables.items()}
    data["colours"] = {
        name: colour for meta in metas.values() for name, colour in meta["colours"].items()
    }
    data["metrics"] = {name: entry.title for name, entry in METRICS.items()}
    data["methods"] = runs.groupby("dataset")["method"].unique().map(list).to_dict()
    render("index.html", page, title="metamend: methods across datasets", rows=rows, data=data)
    blocks = [
        f"{row['name']}\n{indent(row['lines'], '  ')}\n  Report: "
        f"{Path(path).with_name('report.html')}\n"
        for row, path in zip(rows, summaries, strict=True)
    ]
    store.write_text(text, "\n".join([*blocks, f"All datasets: {page}\n"]))
