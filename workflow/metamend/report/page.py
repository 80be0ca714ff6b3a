"""Put a dataset's report together."""

import shutil
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
import yaml
from markupsafe import Markup

from metamend import store
from metamend.evaluation.memo import key_of, recalled
from metamend.numerics import single_blas
from metamend.report import data_tables, method_tables, network, paper, summary
from metamend.report.captions import CAPTIONS
from metamend.report.explorer import explorer_data
from metamend.report.figures import (
    DRAWN_BY_THE_PAGE,
    IMPUTED_FIGURES,
    METHOD_FIGURES,
    STUDY_FIGURES,
)
from metamend.report.private import Private
from metamend.report.remarks import remarks
from metamend.report.render import rendered
from metamend.report.results import Results, StudyResults
from metamend.report.saving import embedded, save_figures
from metamend.report.suite import published
from metamend.report.versions import versions
from metamend.study import Reading

LEFT_OUT = "left_out.parquet"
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


def write_study_figures(results: StudyResults, folder: Path, threads: int = 1) -> None:
    """The figures that show no method, and why any of them was left out."""
    reasons = save_figures(STUDY_FIGURES, results, folder, threads)
    store.write_frame(folder / LEFT_OUT, pd.DataFrame({"reason": reasons}, dtype=str))


def _imputed_figures(results: Results, folder: Path) -> list[str]:
    """Write IMPUTED_FIGURES into an empty folder. They are drawn only if what they show is new."""

    def draw() -> tuple[list[str], dict[str, bytes]]:
        reasons = save_figures(IMPUTED_FIGURES, results, folder)
        return reasons, {path.name: path.read_bytes() for path in folder.glob("*.png")}

    shown = [
        *sorted(Path(results.inputs["prepared"]).glob("*.parquet")),
        *sorted(Path(results.inputs["delivered"]).glob("*.parquet")),
        Path(results.inputs["cells"]),
        results.real_table_file("mend", "detection.parquet"),
    ]
    key = key_of(
        [results.drawing_code, matplotlib.__version__, results.chosen], filter(None, shown)
    )
    reasons, pictures = recalled(f"figures of {results.inputs['prepared']}", key, draw)
    folder.mkdir(parents=True, exist_ok=True)
    for name, picture in pictures.items():
        (folder / name).write_bytes(picture)
    return reasons


def _all_figures(results: Results, folder: Path, threads: int) -> list[str]:
    """Gather every figure in one folder, and say why any was left out."""
    last_reasons = _imputed_figures(results, folder)
    reasons = save_figures(METHOD_FIGURES, results, folder, threads)
    drawn_before = Path(results.inputs["study_figures"])
    for path in drawn_before.glob("*.png"):
        shutil.copyfile(path, folder / path.name)
    return [*store.read_frame(drawn_before / LEFT_OUT)["reason"], *reasons, *last_reasons]


def write_report(results: Results, page: str, figures: Path, line: str, threads: int = 1) -> None:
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
    notes = remarks(results)
    notes["hint"] = list(dict.fromkeys([*notes["hint"], *_all_figures(results, figures, threads)]))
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
        layouts={file: settings for file, (_, settings) in Reading(**reading).pictures.items()},
        alarms=summary.alarms(results),
        dropped_counts=delivered.dropped["kind"].value_counts().to_dict(),
        has_network=results.has_families or network.edge_counts(results).any(),
        network_notes=network.sentences(results),
        tested_on=results.tested_on,
        example=next(iter(results.evidence), ""),
        figures=drawn,
        suite=published(),
        on_masks=not results.on_real_values,
        has_filled="table" in results.config,
        tables={table.__name__: table(results) for table in TABLES},
        testing=results.config["testing"],
        paragraph=paragraph,
        references=references,
        versions=versions(results.runs),
        config=yaml.safe_dump(private.config(), allow_unicode=True, default_flow_style=None),
    )
    store.write_text(page, html)
    facts["lines"] = summary.in_short(results, notes["warning"])
    about = {
        "scenarios": results.scenarios,
        "evidence": results.evidence,
        "basis": results.verdict["basis"],
        "alarms": summary.alarms(results),
        "checksums": results.study["checksums"],
        "metric_aims": results.metric_aims,
        "suite": results.config.get("suite"),
        "seen_by_mend": results.config.get("seen_by_mend"),
    }
    store.write_frame(line, pd.DataFrame([facts]), about)
