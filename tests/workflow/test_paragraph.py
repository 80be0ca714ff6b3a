"""What the report says in words is true to the run."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import metamend
from helpers import example_note, groups, logs
from metamend.notes import KINDS
from metamend.report import page as report_page
from metamend.report.paper import methods_text
from metamend.report.render import settings_as_code
from metamend.report.results import Results

TABLES = ("ranking", "scores", "means", "runs", "skipped", "findings", "differences")


def results_of(folder, name):
    top = folder / "results" / name
    inputs = {
        **{table: top / f"{table}.parquet" for table in TABLES},
        **{n: top / f"network/{n}.parquet" for n in ("mass_edges", "compounds", "matches")},
        "study": top / "read",
        "prepared": top / "prepare",
        "correction": top / "correct",
        "delivered": top / "delivered",
        "cells": top / "imputed_cells.parquet",
        "fills": list(top.glob("fill/*")),
        **{kind: [] for kind in ("network", "multiple", "tuning", "blocks")},
    }
    [file] = top.glob("settings/report/*.json")
    settings = json.loads(file.read_text())["settings"]
    del settings["blocks"]
    return Results(**settings, inputs=inputs)


def test_with_mend_replicates_and_a_named_correction(folder):
    text, references = methods_text(results_of(folder, "rich"))
    assert re.search(r"metamend [\d.]+ \[1\].* imputed with mend \[1\]", text)
    assert "checked against repeated injections" in text and "Benjamini and Hochberg" in text
    assert "estimated from log intensities corrected by centring each batch on its median." in text
    assert not re.search("cross-validation|quotient|failed|averaged", text)
    numbers = sorted({int(number) for number in re.findall(r"\[(\d+)\]", text)})
    assert [line.split()[0] for line in references] == [f"[{number}]" for number in numbers]


def test_with_another_method_no_replicates_and_a_failure(folder):
    results = results_of(folder, "slow")
    text = methods_text(results)[0]
    assert "imputed with mean (the mean), the best in the comparison. It ranked 1st of 2" in text
    assert "gsimp failed on at least one table" in text
    assert "or 1 where the two fold changes had opposite signs" in text
    assert not re.search("replicates|repeated|corrected by|a tie", text)
    results.ranking.loc[["mean", "mine"], "tied"] = True
    assert "in a tie with mine." in methods_text(results)[0]


@pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
@pytest.mark.parametrize("correct", ["ruv", ["auto"]])
def test_it_says_whether_the_tests_took_ruvs_values(folder, correct, monkeypatch):
    monkeypatch.setattr("metamend.correction.CANDIDATES", ("ruv",))
    rng = np.random.default_rng(0)
    table = logs(40, 40)
    table[30:] = table.mean().to_numpy() + rng.normal(0, 0.02, (10, 40))
    table += np.outer(rng.normal(size=40), rng.normal(0, 1, 40))
    sheet = groups(table).to_frame("group").assign(type=["sample"] * 30 + ["qc"] * 10)
    found = metamend.compare(table, sheet, correct=correct)
    results = results_of(folder, "slow")
    results.sheet = sheet
    results.config["correct"] = correct
    results.correction = replace(results.correction, name="ruv")
    results.findings = found.attrs
    text = methods_text(results)[0]
    assert "RUV-III, which removes the variation seen among QCs [" in text

    def change(values):
        means = values[:30].groupby(sheet["group"]).mean()
        return (means.loc["case"] - means.loc["control"]).to_numpy() / np.log(2)

    shift = found["log2_fold_change"].to_numpy() - change(table)
    from_uncorrected = np.ptp(shift) < 1e-6
    assert from_uncorrected == (correct != "ruv") == ("from the uncorrected log" in text)
    assert ("from log intensities corrected by RUV-III" in text) == (correct == "ruv")


def test_every_kind_of_note_reaches_the_report(folder, tmp_path, monkeypatch):
    results = results_of(folder, "slow")
    results.prepared.notes.extend(map(example_note, KINDS))
    monkeypatch.setattr(report_page, "FIGURES", {})
    report_page.write_report(results, tmp_path / "page", tmp_path, tmp_path / "line")
    page = (tmp_path / "page").read_text()
    first_screen = page[: page.index('id="comparison"')]
    for kind, entry in KINDS.items():
        assert settings_as_code(example_note(kind)) in (
            first_screen if entry.severity == "warning" else page
        ), kind
