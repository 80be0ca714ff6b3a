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
from metamend.numerics import single_blas
from metamend.report import data_tables, method_tables, network, paper, summary
from metamend.report.captions import CAPTIONS
from metamend.report.explorer import explorer_data
from metamend.report.figures import DRAWN_BY_THE_PAGE, FIGURES
from metamend.report.remarks import remarks
from metamend.report.render import render
from metamend.report.results import Results
from metamend.report.style import colour_of, use_theme
from metamend.study import Reading

TABLES = (
    method_tables.leaderboard,
    method_tables.conduct,
    method_tables.scenarios,
    method_tables.all_scores,
    method_tables.absent_metrics,
    method_tables.run_notes,
    method_tables.replicate_errors,
    method_tables.contested,
    network.worth,
    data_tables.dropped,
    data_tables.replicates,
    data_tables.pooled,
    data_tables.corrections,
    data_tables.flags,
    data_tables.outliers,
)


def _figure(name: str, results: Results, folder: store.Location) -> dict[str, str]:
    """Draw and save a figure; return its embedded image and caption."""
    path = Path(folder, f"{name}.png")
    with single_blas(), store.atomic(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        FIGURES[name](results).savefig(scratch, dpi=140, pil_kwargs={"compress_level": 3})
    # A palette image is a third of the size, which keeps the page small with many methods.
    small = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(256, method=Image.Quantize.FASTOCTREE).save(small, "png")
    return {"image": base64.b64encode(small.getvalue()).decode(), "caption": CAPTIONS[name]}


def write_report(results: Results, page: str, figures: Path, line: str) -> None:
    """Write the page, each figure as a file, and the dataset's line for the index."""
    use_theme()
    prepared = results.prepared
    reading = results.study["reading"]
    missing = prepared.missing.to_numpy()
    facts: dict[str, Any] = {
        "name": results.name,
        "description": results.config["description"],
        "simulated": reading["format"] == "simulated",
        "method": results.chosen,
        "role": results.verdict["role"],
        "confidence": results.verdict["confidence"],
        "samples": missing.shape[0],
        "features": missing.shape[1],
        "filled": int(missing.sum()),
        "share": float(missing.mean()),
    }
    paragraph, references = paper.methods_text(results)
    drawn = {}
    notes = remarks(results)
    for name in FIGURES:
        try:
            drawn[name] = _figure(name, results, figures)
        except NotApplicable as reason:
            notes["hint"] = list(dict.fromkeys([*notes["hint"], str(reason)]))
    with single_blas():
        explorer = explorer_data(results)
    render(
        "report.html",
        page,
        **facts,
        title=f"{results.name}: metamend report",
        cards=summary.imputation_cards(results),
        significance_cards=summary.significance_cards(results),
        notes=notes,
        explorer=explorer,
        untested=results.findings["skipped"],
        correction=results.correction,
        captions=CAPTIONS,
        verdict=results.verdict,
        subsets=paper.subset_note(results),
        any_failure=(results.runs["failure"] != "").any(),
        study=results.study,
        pictures=Reading(**reading).pictures,
        dropped_counts=prepared.dropped["kind"].value_counts().to_dict(),
        has_network=results.has_families or network.edge_counts(results).any(),
        network_notes=network.sentences(results),
        tested_on=results.tested_on,
        example=next(iter(results.evidence), ""),
        figures={name: image for name, image in drawn.items() if name not in DRAWN_BY_THE_PAGE},
        tables={table.__name__: table(results) for table in TABLES},
        testing=results.config["testing"],
        paragraph=paragraph,
        references=references,
        versions=paper.versions(),
        config=yaml.safe_dump(results.config, allow_unicode=True, default_flow_style=None),
    )
    facts["lines"] = summary.in_short(results, notes["warning"])
    colours = {method: colour_of(method) for method in results.methods}
    store.write_frame(
        line, pd.DataFrame([facts]), {"scenarios": results.scenarios, "colours": colours}
    )
