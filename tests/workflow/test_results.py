"""One run that uses most of the config, and everything that it writes."""

import json
import re
import zipfile
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

from helpers import FORMULA, snakemake
from metamend import benchmark, read_table, store


def result(folder, name, dataset="rich"):
    return pd.read_parquet(folder / f"results/{dataset}/{name}.parquet")


def test_the_filled_table_keeps_observed_values_and_names(folder):
    given = read_table(folder / "it's a $table.csv")
    for name in ("imputed.csv", "imputed.parquet"):
        imputed = read_table(folder / "results/rich" / name)
        x, original = imputed.intensities, given.intensities[imputed.intensities.columns]
        pd.testing.assert_frame_equal(x.where(original.notna()), original, check_exact=True)
        assert (x > 0).all(axis=None)
        assert imputed.features["mz"].equals(given.features["mz"][x.columns])
    assert f"'{FORMULA}," in (folder / "results/rich/imputed.csv").read_text()
    cells = result(folder, "imputed_cells")
    assert len(cells) == original.isna().to_numpy().sum()
    assert all(
        x.at[c.sample, c.feature] == c.value and c.lower <= c.value <= c.upper
        for c in cells.itertuples()
    )


def test_the_ranking_rests_on_replicates_and_rules_out_a_leak(folder):
    ranking = result(folder, "ranking").set_index("method")
    assert set(ranking["evidence"]) == {"replicate"}
    assert "invents differences" in ranking.at["anova_censored", "excluded"]
    assert ranking["recommended"].idxmax() == "mend"
    scores = result(folder, "scores")
    assert list(scores)[:5] == ["scenario", "replicate", "method", "metric", "value"]
    settings = scores.drop_duplicates("scenario").set_index("scenario")
    assert settings.loc["random-rate_0.4", ["rate", "truth_kind"]].tolist() == [0.4, "masked"]
    assert settings.at["replicate", "truth_kind"] == "replicate"


def test_tuning_chooses_on_masks_of_its_own(folder):
    curve = result(folder, "tuning/random-rate_0.1/knn")
    best = curve.groupby("options")["error"].mean().idxmin()
    assert set(
        result(folder, "runs").query("method == 'knn' and scenario == 'random-rate_0.1'")["options"]
    ) == {best}
    assert not result(folder, "scores")["value"].isin(curve["error"]).any()
    assert json.loads(best)["k"] in (1, 8)


def test_multiple_imputation(folder):
    assert not result(folder, "multiple/draw_1").equals(result(folder, "multiple/draw_3"))
    pooled = result(folder, "multiple/differential")
    assert len(pooled) == len(result(folder, "imputed"))
    # Thirty specimens, not sixty injections, and the design's three coefficients.
    assert pooled["df"].max() == pytest.approx(27)


def test_all_five_sources_give_edges(folder):
    assert result(folder, "network/edges")["source"].nunique() == 5


def test_a_failure_is_recorded_and_the_run_goes_on(folder):
    runs = result(folder, "runs", "slow")
    assert set(runs.query("method == 'gsimp'")["failure"]) == {"it passed its time budget of 1 s"}
    assert set(result(folder, "imputed_cells", "slow")["method"]) == {"mean"}
    page = (folder / "results/slow/report.html").read_text()
    assert "it passed its time budget" in page
    assert "Not run: No specimen was injected twice" in page


def test_every_stored_file_is_plain_parquet_with_its_version(folder):
    files = list(folder.glob("results/**/*.parquet"))
    assert len(files) > 100
    for file in files:
        assert store.read_meta(file)["format_version"] == store.FORMAT_VERSION
        assert len(pd.read_parquet(file)) == pq.read_metadata(file).num_rows


def test_all_datasets_are_gathered(folder):
    scores = pd.read_parquet(folder / "results/scores.parquet")
    assert scores.groupby("dataset").size().to_dict() == {
        name: len(result(folder, "scores", name)) for name in ("rich", "slow")
    }


def test_snakemakes_own_report(folder):
    snakemake(folder, "--report", "all.zip")
    with zipfile.ZipFile(folder / "all.zip") as archive:
        assert sum(name.endswith("/ranking.png") for name in archive.namelist()) == 2
        page = archive.read("all/report.html").decode()
        [inner] = (name for name in archive.namelist() if name.endswith("for_reviewers.zip"))
        with zipfile.ZipFile(archive.open(inner)) as bundle:
            assert {"results/index.html", "results/scores.parquet"} < set(bundle.namelist())
            assert bundle.read("mine.py") == (folder / "mine.py").read_bytes()
            assert json.loads(bundle.read("versions.json"))["numpy"] == np.__version__
            config = yaml.safe_load(bundle.read("config/config.yaml"))
    assert config == yaml.safe_load((folder / "config/config.yaml").read_text())
    assert "Further left is better" in page
    assert '"Figures"' in page


def test_the_error_on_repeated_injections_is_that_of_plain_pandas(folder):
    study = read_table(folder / "it's a $table.csv", folder / "sheet.csv")
    table = study.logs
    files = {"table": folder / "it's a $table.csv", "samples": folder / "sheet.csv"}
    how = {"max_missing": 0.5, "transform": "log", "metrics": ["lrmse"]}
    scores = benchmark({"a": files}, ["median"], {}, **how).query("scenario == 'replicate'")
    specimen = study.samples["specimen"]
    table = table.loc[:, table.groupby(specimen).mean().isna().mean() <= 0.5]
    first, second = (table.groupby(specimen).nth(i).set_index(specimen.unique()) for i in (0, 1))
    errors = [
        np.sqrt(((own.median() - other.where(own.isna())) ** 2).stack().mean())
        for own, other in ((first, second), (second, first))
    ]
    assert sorted(scores.query("metric == 'lrmse'")["value"]) == pytest.approx(sorted(errors))


def test_the_rules_read_as_the_chain(folder):
    graph = snakemake(folder, "--rulegraph")
    labels = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(labels[a], labels[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    chain = ["prepare", "network", "mask", "impute", "score", "deliver", "report", "index"]
    assert set(pairwise(chain)) <= edges
    assert {a for a, b in edges if b == "analyse"} == {"settings", "prepare", "network"}


def test_the_stages_documented_paths_are_there(folder):
    paths = [
        *("mask/random-rate_0.1/block0/cells", "tuning/random-rate_0.1/knn", "fill/mend/detection"),
        *("impute/random-rate_0.1/knn/block0", "evaluate/random-rate_0.1/block0/scores"),
        *("network/edges", "network/worth", "complete/mend/cells", "evidence/cells"),
    ]
    assert [path for path in paths if not (folder / f"results/rich/{path}.parquet").exists()] == []
