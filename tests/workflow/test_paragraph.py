"""What the report says in words is true to the run."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import metamend
from helpers import example_note, groups, logs, with_gaps
from metamend.notes import KINDS
from metamend.report import page as report_page
from metamend.report.method_tables import leaderboard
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
    assert "estimated from log2 intensities corrected by centring each batch on its median" in text
    assert "the log intensities of 60 injections were averaged into 30 specimens" in text
    assert not re.search(
        "cross-validation|quotient|failed|QC injection|replicates were averaged", text
    )
    numbers = sorted({int(number) for number in re.findall(r"\[(\d+)\]", text)})
    assert [line.split()[0] for line in references] == [f"[{number}]" for number in numbers]


def test_with_another_method_no_replicates_and_a_failure(folder):
    results = results_of(folder, "slow")
    text = methods_text(results)[0]
    assert "imputed with mean (the mean), the best in the comparison. It ranked 1st of 2" in text
    assert "gsimp failed on at least one table" in text
    assert "or 1 where the two fold changes had opposite signs" in text
    assert not re.search("replicates|repeated|corrected by|tell it apart", text)
    results.ranking.loc[["mean", "mine"], "tied"] = True
    assert "did not tell it apart from mine." in methods_text(results)[0]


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
    assert from_uncorrected == (correct != "ruv") == ("from the uncorrected log2" in text)
    assert ("from log2 intensities corrected by RUV-III" in text) == (correct == "ruv")


def fitted_as_stated(text, log2, sheet, factors):
    """The log2 fold changes by statsmodels. Every choice is read off the paragraph."""
    formula = re.search(r"by a linear model \((~ .*?)\) with", text)[1]
    contrasts = re.search(r"We tested (.*?), where the second group is the reference", text)[1]
    pairs = re.findall(r"(\w+) vs (\w+)", contrasts)
    formula = formula.replace("group", f"C(group, Treatment('{pairs[0][1]}'))")
    if "a level for each batch" in text:
        formula += " + batch"
    if "a linear trend in the injection order within each batch" in text:
        formula += " + batch:order"
    elif "a linear trend in the injection order" in text:
        formula += " + order"
    if "log2 intensities, after normalisation" in text:
        assert "divided each injection by its factor in normalisation.csv" in text
        log2 = log2.sub(np.log2(factors), axis=0)
    variances = {group: float(v) for v, group in re.findall(r"(\d+\.\d{3}) for (\w+)", text)}
    weights = 1 / sheet["group"].map(variances).astype(float).fillna(1.0)
    sizes = {group: int(n) for group, n in re.findall(r"(\w+) \(n = (\d+)\)", text)}
    assert sizes == sheet["group"].value_counts().to_dict()
    changes = {}
    for feature, values in log2.loc[sheet.index].dropna(axis=1).items():
        fit = smf.wls(f"y {formula}", sheet.assign(y=values), weights=weights).fit()
        for level, reference in pairs:
            changes[feature, f"{level} vs {reference}"] = fit.params.filter(
                like=f"[T.{level}]"
            ).item()
    return pd.Series(changes)


@pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
@pytest.mark.parametrize(
    ("design", "correct", "noise", "stated"),
    [
        (None, ["auto"], 0, "within each batch. Fold changes were estimated from the uncorrected"),
        ("~ group + age", ["auto"], 0, "took age as numbers"),
        (None, ["auto"], 1, "relative variance"),
        ("~ group", "none", 0, "from the uncorrected log2 intensities. These tests"),
    ],
)
def test_the_complete_features_can_be_fitted_again_from_it(
    folder, monkeypatch, design, correct, noise, stated
):
    """A simulated study with drift, uneven batches and a change that many features share."""
    monkeypatch.setattr("metamend.correction.CANDIDATES", ("pqn",))
    rng = np.random.default_rng(0)
    table = with_gaps(logs(72, 45, noise=0.1), 0.03)
    sheet = pd.DataFrame({"order": range(72), "batch": np.repeat(list("xyz"), 24)}, table.index)
    sheet["group"] = rng.choice(["wt", "a", "b"], 72, p=[0.45, 0.4, 0.15])
    sheet["age"] = rng.normal(50, 10, 72)
    sheet["type"] = np.where(sheet["order"] % 6, "sample", "qc")
    qcs = sheet["type"] == "qc"
    sheet.loc[qcs, "group"] = None
    table[qcs] = table.mean().to_numpy() + rng.normal(0, 0.02, (12, 45))
    table += np.outer(sheet["group"] == "a", np.arange(45) % 3 == 0)
    table += (sheet["group"] == "b").to_numpy()[:, None] * rng.normal(0, noise * 2, table.shape)
    table = table.add(
        rng.normal(0, 0.3, 72) + (sheet["batch"] == "y") * sheet["order"] / 20, axis=0
    )
    found = metamend.compare(table, sheet, design=design, correct=correct)
    results = results_of(folder, "slow")
    results.findings = json.loads(json.dumps(found.attrs))
    text = methods_text(results)[0]
    assert stated in text and "an adjusted value under 0.05 was called significant" in text
    [record] = found.attrs["tested"].values()
    again = fitted_as_stated(text, table / np.log(2), sheet[~qcs], pd.Series(record["quotients"]))
    reported = found.set_index(["feature", "contrast"])["log2_fold_change"]
    assert len(again) >= 30 and again.to_numpy() == pytest.approx(reported[again.index], abs=1e-3)


def test_the_factors_of_the_normalisation_are_in_their_file(folder):
    results = results_of(folder, "slow")
    factors = pd.read_csv(folder / "results/slow/normalisation.csv", index_col="sample")["factor"]
    [record] = results.findings["tested"].values()
    assert len(factors) == 24 and factors.to_dict() == pytest.approx(record["quotients"])
    assert "in a variant that sees the design" in methods_text(results)[0]


def test_it_says_which_method_learned_from_the_qcs(folder):
    results = results_of(folder, "rich")
    results.prepared.controls = results.prepared.table.head(7)
    assert "mend also learned from 7 QC injections" in methods_text(results)[0]


def test_no_score_from_planted_differences_stands_beside_a_real_error(folder):
    def with_planted(results):
        results.scenarios["random-rate_0.1"]["settings"]["plant"] = 0.2
        return results

    results = with_planted(results_of(folder, "rich"))
    assert results.tested_on == "replicate" and "LFC ratio" in leaderboard(results).header
    without_groups = with_planted(results_of(folder, "rich"))
    without_groups.scores = results.scores.query("scenario != 'replicate' or metric == 'srmse'")
    assert without_groups.tested_on == "random-rate_0.1"
    assert "LFC ratio" not in leaderboard(without_groups).header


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
