"""Put a dataset's report together."""

from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from markupsafe import Markup

from metamend import store
from metamend.atomic import write_text
from metamend.numerics import single_blas
from metamend.report import data_tables, method_tables, network, openings, paper, summary
from metamend.report.captions import CAPTIONS
from metamend.report.explorer import explorer_data
from metamend.report.figures import DRAWN_BY_THE_PAGE, FIGURES
from metamend.report.private import Private
from metamend.report.remarks import remarks
from metamend.report.render import rendered
from metamend.report.results import Results
from metamend.report.saving import embedded, save_figures
from metamend.report.suite import published
from metamend.report.versions import versions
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


def write_report(results: Results, page: Path, figures: Path, line: Path, threads: int = 1) -> None:
    """Write the page, each figure as a file, and the dataset's line for the index."""
    delivered = results.delivered
    reading = results.study["reading"]
    private = Private(results.config)
    missing = delivered.missing.to_numpy()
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
    left_out = save_figures(FIGURES, results, figures, threads)
    notes = remarks(results)
    notes["hint"] = list(dict.fromkeys([*notes["hint"], *left_out]))
    drawn = {
        path.stem: {"image": Markup(embedded(path)), "caption": CAPTIONS[path.stem]}
        for path in figures.glob("*.png")
        if path.stem not in DRAWN_BY_THE_PAGE
    }
    with single_blas():
        explorer = explorer_data(results)
    html = rendered(
        "report.html",
        private,
        **facts,
        title=f"{results.name}: metamend report",
        cards=summary.cards(results),
        openings={
            section.__name__: section(results)
            for section in (openings.comparison, openings.missing_values, openings.tests)
        },
        on_a_study=True,
        notes=notes,
        explorer=explorer,
        correction=results.correction,
        captions=CAPTIONS,
        verdict=results.verdict,
        subsets=paper.subset_note(results),
        any_failure=(results.runs["failure"] != "").any(),
        study=results.study,
        layouts={file: settings for file, (_, settings) in Reading(**reading).pictures.items()},
        alarms=summary.alarms(results),
        dropped_counts=delivered.dropped["kind"].value_counts().to_dict(),
        has_network=results.has_families or network.edge_counts(results).any(),
        network_notes=network.sentences(results),
        tested_on=results.tested_on,
        tested_on_real=results.is_real(results.tested_on),
        example=next(iter(results.evidence), ""),
        figures=drawn,
        suite=published(),
        on_masks=not results.on_real_values,
        own_files=results.meta("cells")["filled"],
        normalised=any(own["quotients"] for own in results.findings["tested"].values()),
        tables={table.__name__: table(results) for table in TABLES},
        testing=results.config["testing"],
        paragraph=paragraph,
        references=references,
        versions=versions(results.runs),
        config=yaml.safe_dump(private.config(), allow_unicode=True, default_flow_style=None),
    )
    write_text(page, html)
    facts["lines"] = summary.in_short(results, notes["warning"])
    about = {
        "scenarios": results.scenarios,
        "evidence": results.evidence,
        "basis": results.verdict["basis"],
        "alarms": summary.alarms(results),
        "checksums": results.study["checksums"],
        "metric_aims": results.metric_aims,
        "groups": results.tested_groups,
        "logged": results.prepared.scale.name != "linear",
        "in_part": bool(paper.subset_note(results)),
        "settings": {key: results.config[key] for key in ("max_missing", "testing")},
    }
    store.write_frame(line, pd.DataFrame([facts]), about)
