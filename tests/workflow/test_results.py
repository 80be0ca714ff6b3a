"""One run that uses most of the config, and everything that it writes."""

import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from playwright.sync_api import sync_playwright

from helpers import example_note, snakemake, write_config, write_study
from metamend import read_table, store
from metamend.notes import KINDS
from metamend.report import page as report_page
from metamend.report.captions import CAPTIONS
from metamend.report.figures import DRAWN_BY_THE_PAGE
from metamend.report.render import settings_as_code
from metamend.report.results import Results
from metamend.simulators.lcms import lcms

SCRIPT = "<script>document.title='hit'</script>"
FORMULA = "=SUM(A1)"
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a project")
    study = lcms(
        np.random.default_rng(0), None, specimens=30, compounds=25, injections=2, random=0.15
    )
    table = study.intensities.rename(columns={"F1": SCRIPT, "F2": FORMULA})
    table[SCRIPT] = table[SCRIPT].where(np.arange(60) < 5)
    table[FORMULA] = table[FORMULA].fillna(12345.6)
    peaks = {"rt [s]": study.features["rt"].to_numpy(), "mz": study.features["mz"].to_numpy()}
    table.T.assign(**peaks).to_csv(folder / "it's a $table.csv")
    sheet = study.samples.replace({"G1": "<img src=x>", "G2": "$x^$"})
    sheet[SCRIPT], sheet["order"] = sheet["specimen"].factorize()[0] % 7, range(60)
    sheet.to_csv(folder / "sheet.csv")
    rich = {
        "table": "it's a $table.csv",
        "samples": "sheet.csv",
        "description": SCRIPT,
        "technical_replicates": "keep",
        "max_missing": 0.5,
        "methods": {"knn": {"k": [1, 8]}, "net_svr": None, "anova_censored": None, "mend": None},
        "scenarios": {"random": {"mask": "mcar", "rate": [0.1, 0.4]}},
        "multiple_imputation": 3,
        "design": f"~ group + `{SCRIPT}`",
        "correct": "batch_median",
    }
    slow = {
        **write_study(folder, "slow"),
        "methods": {"mean": None, "gsimp": {"iters_all": 10**8}},
        "scenarios": {"low": {"mask": "lod"}, "twice": {"mask": "replicate"}},
        "recommend": {"evidence": "low"},
        "time_budget": 1,
    }
    write_config(folder, {"defaults": {"replicates": 1}, "datasets": {"rich": rich, "slow": slow}})
    snakemake(folder)
    return folder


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
    assert len(cells) == original.isna().sum(axis=None)
    assert all(
        x.at[c.sample, c.feature] == c.value and c.lower <= c.value <= c.upper
        for c in cells.itertuples()
    )


def test_the_ranking_rests_on_replicates_and_rules_out_a_leak(folder):
    ranking = result(folder, "ranking").set_index("method")
    assert set(ranking["evidence"]) == {"replicate"}
    assert "invents differences" in ranking.at["anova_censored", "excluded"]
    assert ranking["recommended"].idxmax() == "mend"
    assert list(result(folder, "scores")) == ["scenario", "replicate", "method", "metric", "value"]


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
    assert pooled["df"].max() == 28  # Thirty specimens, not sixty injections.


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


def explore(page, width, differences):
    """Search, choose, sort and save, as a reader would."""
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.locator("#search").fill("<script>")
    page.locator("#findings tbody button", has_text="<script>").click()
    assert page.locator("#chosen-name").inner_text().startswith(SCRIPT)
    readings = (
        differences.set_index("feature").loc[SCRIPT, ["detected", "detected_reference"]].sum()
    )
    assert [page.locator(f"#chosen .{kind}").count() for kind in ("reading", "filled")] == [
        readings,
        30 - readings,
    ]
    page.locator("#search").fill("")
    page.locator("#findings").get_by_role("button", name="log2 fold change").click()
    with page.expect_download() as download:
        page.locator("#save").click()
    saved = pd.read_csv(download.value.path())
    assert {SCRIPT, f"'{FORMULA}"} < set(saved["feature"])
    expected = differences["log2_fold_change"].sort_values(ascending=width < 1000)
    assert list(saved["log2_fold_change"]) == pytest.approx(list(expected), rel=0.006, nan_ok=True)
    assert page.locator("#pca circle title").first.text_content().startswith("S")


def test_the_report_in_a_browser(folder):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    problems, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS).new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "results/index.html").as_uri())
        page.locator("#scenario").select_option("replicate")
        assert page.locator("#across tbody tr").count() == 4
        page.get_by_role("link", name="rich").click()
        page.wait_for_load_state()
        widths = page.eval_on_selector_all("img", "images => images.map(i => i.naturalWidth)")
        saved = {path.stem for path in folder.glob("results/rich/figures/*.png")}
        assert set(CAPTIONS) - saved == {"rsd"}  # The study has no QCs.
        assert len(widths) == len(saved - set(DRAWN_BY_THE_PAGE))
        assert min(widths) > 0
        assert SCRIPT in page.locator("#dropped td").all_text_contents()
        assert (page.title(), page.locator("script").count()) == ("rich: metamend report", 1)

        assert page.locator("#leaderboard tfoot tr").count() == 2

        def errors_after_click():
            page.locator("#leaderboard").get_by_role("button", name="Error").click()
            return [
                float(text.split()[0])
                for text in page.locator("#leaderboard tbody td:nth-child(3)").all_inner_texts()
            ]

        rising, falling = errors_after_click(), errors_after_click()
        assert rising == sorted(rising) == falling[::-1] != falling
        for width in (390, 1280):
            explore(page, width, result(folder, "differences"))
    assert problems == []
    assert [
        url.rsplit("/", 1)[1] for url in requests if not url.startswith(("data:", "blob:"))
    ] == [
        "index.html",
        "report.html",
    ]
    assert (folder / "results/rich/report.html").stat().st_size < 10e6


def test_every_kind_of_note_reaches_the_report(folder, tmp_path, monkeypatch):
    top = folder / "results/slow"
    inputs = {
        **{name: top / f"{name}.parquet" for name in ("ranking", "scores", "runs", "skipped")},
        **{name: top / f"{name}.parquet" for name in ("controls", "findings", "differences")},
        **{
            name: top / f"network/{name}.parquet" for name in ("mass_edges", "compounds", "matches")
        },
        "study": top / "read",
        "prepared": top / "prepare",
        "correction": top / "correct",
        "evidence": top / "evidence/cells.parquet",
        "fills": list(top.glob("fill/*")),
        **{name: [] for name in ("network", "multiple", "tuning", "blocks")},
    }
    [settings] = folder.glob("results/**/slow/**/report.json")
    results = Results(**json.loads(settings.read_text())["settings"], inputs=inputs)
    results.prepared.notes.extend(map(example_note, KINDS))
    monkeypatch.setattr(report_page, "FIGURES", {})
    report_page.write_report(results, tmp_path / "page", tmp_path, tmp_path / "line")
    page = (tmp_path / "page").read_text()
    first_screen = page[: page.index('id="comparison"')]
    for kind, entry in KINDS.items():
        assert settings_as_code(example_note(kind)) in (
            first_screen if entry.severity == "warning" else page
        ), kind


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
    assert "Further left is better" in page
    assert '"Figures"' in page
