"""Put a dataset's report together."""

import base64
import io
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from PIL import Image

from metamend import store
from metamend.errors import NotApplicable
from metamend.numerics import single_blas
from metamend.report import data_tables, method_tables, network, prose
from metamend.report import summary as first_screen
from metamend.report.captions import CAPTIONS
from metamend.report.explorer import explorer_data
from metamend.report.figures import DRAWN_BY_THE_PAGE, FIGURES
from metamend.report.render import render
from metamend.report.results import Results
from metamend.report.style import use_theme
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


def write_report(results: Results, page: str, figures: Path, summary: str) -> None:
    """Write the page, each figure as a file, and the dataset's line for the index."""
    use_theme()
    prepared, reading = results.prepared, results.study["reading"]
    gaps = prepared.gaps.to_numpy()
    facts: dict[str, Any] = {
        "name": results.name,
        "description": results.config["description"],
        "simulated": reading["format"] == "simulated",
        "method": results.chosen,
        "role": results.verdict["role"],
        "confidence": results.verdict["confidence"],
        "samples": gaps.shape[0],
        "features": gaps.shape[1],
        "filled": int(gaps.sum()),
        "share": float(gaps.mean()),
    }
    paragraph, references = prose.methods_text(results)
    drawn, hints = {}, prose.hints(results)
    for name in FIGURES:
        try:
            drawn[name] = _figure(name, results, figures)
        except NotApplicable as reason:
            hints.append(str(reason))
    with single_blas():
        explorer = explorer_data(results)
    render(
        "report.html",
        page,
        **facts,
        title=f"{results.name}: metamend report",
        cards={
            "What was found": first_screen.found(results),
            "How far to trust it": first_screen.trust(results),
            "What was done to the data": first_screen.done(results),
        },
        explorer=explorer,
        findings=results.findings,
        correction=results.correction,
        correction_words=results.correction.words,
        correction_why=re.sub(r" That takes .*?`correct`\.", "", results.correction.why),
        captions=CAPTIONS,
        hints=list(dict.fromkeys(hints)),
        yardstick=prose.yardstick(results),
        method_cautions=prose.subset_note(results) + results.verdict["cautions"],
        why=results.verdict["why"],
        cautions=first_screen.warnings(results) + prose.cautions(results),
        study=results.study,
        pictures=Reading(**reading).pictures,
        warnings=reading["warnings"] + prepared.warnings,
        notes=reading["notes"] + prepared.notes,
        dropped_counts=prepared.dropped["kind"].value_counts().to_dict(),
        gap_evidence=prose.gap_evidence(results),
        has_network=results.has_families or network.edge_counts(results).any(),
        network_notes=network.sentences(results),
        tested_on=results.tested_on,
        example=next(iter(results.evidence), ""),
        figures={name: image for name, image in drawn.items() if name not in DRAWN_BY_THE_PAGE},
        tables={table.__name__: table(results) for table in TABLES},
        testing=results.config["testing"],
        paragraph=paragraph,
        references=references,
        versions=prose.versions(),
        config=yaml.safe_dump(results.config, allow_unicode=True, default_flow_style=None),
    )
    line = pd.DataFrame([facts | {"lines": first_screen.in_short(results)}])
    store.write_frame(summary, line, {"scenarios": results.scenarios})
