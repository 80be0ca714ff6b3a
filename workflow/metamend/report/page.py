"""Put a dataset's report together."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from PIL import Image

from metamend import store
from metamend.errors import NotApplicable
from metamend.imputers import METHODS
from metamend.numerics import single_blas
from metamend.report import method_figures, prose, table_figures, tables
from metamend.report.captions import CAPTIONS
from metamend.report.render import render
from metamend.report.results import Results
from metamend.report.style import use_theme


def _figure(name: str, results: Results, folder: store.Location) -> dict[str, str]:
    """Draw and save a figure; return its embedded image and caption, or why there is none."""
    draw = getattr(table_figures, name, None) or getattr(method_figures, name)
    path = Path(folder, f"{name}.png")
    try:
        with single_blas(), store.atomic(path) as scratch, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            draw(results).savefig(scratch, dpi=140)
    except NotApplicable as reason:
        return {"absent": str(reason)}
    # A palette image is a third of the size, which keeps the page small with many methods.
    small = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(256, method=Image.Quantize.FASTOCTREE).save(small, "png")
    return {"image": base64.b64encode(small.getvalue()).decode(), "caption": CAPTIONS[name]}


def write_report(results: Results, page: str, figures: str, summary: str) -> None:
    """Write the page, each figure as a file, and the dataset's line for the index."""
    use_theme()
    prepared, reading = results.prepared, results.study["reading"]
    gaps = prepared.table.isna().to_numpy()
    facts: dict[str, Any] = {
        "name": results.name,
        "description": results.config["description"],
        "simulated": reading["format"] == "simulated",
        "method": results.chosen,
        "confidence": results.verdict["confidence"],
        "samples": gaps.shape[0],
        "features": gaps.shape[1],
        "filled": int(gaps.sum()),
        "share": float(gaps.mean()),
    }
    paragraph, references = prose.methods_text(results)
    render(
        "report.html",
        page,
        **facts,
        title=f"{results.name}: metamend report",
        method_summary=METHODS[results.chosen].summary,
        why=results.verdict["why"],
        cautions=prose.cautions(results),
        study=results.study,
        warnings=reading["warnings"] + prepared.warnings,
        notes=reading["notes"] + prepared.notes,
        dropped_counts=prepared.dropped["kind"].value_counts().to_dict(),
        gap_evidence=prose.gap_evidence(results),
        edge_counts=table_figures.edge_counts(results).to_dict(),
        network_notes=results.meta("edges")["notes"],
        example=next(iter(results.evidence), ""),
        figures={name: _figure(name, results, figures) for name in CAPTIONS},
        tables={
            table.__name__: table(results)
            for table in (
                *(tables.leaderboard, tables.scenarios, tables.all_scores, tables.absent_metrics),
                *(tables.run_notes, tables.dropped, tables.replicates, tables.replicate_errors),
                *(tables.contested, tables.pooled),
            )
        },
        testing=results.config["testing"],
        paragraph=paragraph,
        references=references,
        versions=prose.versions(),
        config=yaml.safe_dump(results.config, allow_unicode=True, default_flow_style=None),
    )
    store.write_frame(summary, pd.DataFrame([facts]))
