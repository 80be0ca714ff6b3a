"""The pages in a browser, against the result files and against each other."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import metamend
from browser import agrees, enter, of_each, shown, text_of
from helpers import FORMULA, SCRIPT
from metamend.evaluation.shipped import shipped
from metamend.report.captions import CAPTIONS
from metamend.report.figures import DRAWN_BY_THE_PAGE


def result(folder, name, dataset="rich"):
    return pd.read_parquet(folder / f"results/{dataset}/{name}.parquet")


def test_the_index_and_the_reports_show_the_errors_of_the_files(folder, page):
    for name, scenario in (("rich", "replicate"), ("slow", "low")):
        page.goto((folder / "results/index.html").as_uri())
        enter(page, "#scenario", scenario)
        across = shown(page, "across", details=True)
        winners = shown(page, "datasets")["Lowest error"]
        errors = result(folder, "ranking", name).set_index("method")["srmse"].dropna()
        assert winners[name] == errors.idxmin() and winners[name] in text_of(page, "#answer")
        assert shown(page, "standings").index[0] == winners["rich"]
        assert ("Mean rank" in across) == (scenario == "low")
        assert "gsimp failed" in text_of(page, "#alarms")
        page.goto((folder / f"results/{name}/report.html").as_uri())
        board = shown(page, "leaderboard", details=True)
        for method, error in errors.items():
            value, low, _, high = board.at[method, "Error"].split()
            assert agrees(value, error) and across.at[method, name] == f"{value} {low} to {high}"
    assert board.at["mine", "In the suite"] == "not tried"
    assert "gsimp failed" in text_of(page, "#alarms")


def test_a_reports_measures_of_the_findings_come_from_real_missing_values(folder, page):
    page.goto((folder / "results/rich/report.html").as_uri())
    real = result(folder, "scores").query("scenario == 'replicate' and metric == 'lfc_ratio'")
    board = shown(page, "leaderboard")
    for method, value in real.groupby("method")["value"].mean().items():
        assert agrees(board.at[method, "LFC ratio"], value)
    of_each(page, "#leaderboard th[data-best] button", "e.innerText == 'LFC ratio' && e.click()")
    misses = abs(shown(page, "leaderboard")["LFC ratio"].astype(float) - 1)
    assert misses.is_monotonic_increasing


def test_the_index_keeps_its_choice_after_going_back(folder, page):
    page.goto((folder / "results/index.html").as_uri())
    enter(page, "#metric", "auc")
    enter(page, "#scenario", "random-rate_0.4")
    page.goto(of_each(page, "#datasets a", "e.href")[0])
    assert text_of(page, "h1") == "rich"
    page.go_back()
    assert of_each(page, "#metric, #scenario", "e.value") == ["auc", "random-rate_0.4"]
    title = text_of(page, "#across-title")
    assert title == "AUC, in the scenario “random-rate_0.4”: higher is better"
    scores = result(folder, "scores").query("metric == 'auc' and scenario == 'random-rate_0.4'")
    expected = scores.groupby("method")["value"].mean()
    texts = shown(page, "across")["rich"]
    assert all(agrees(texts[method], value) for method, value in expected.items())
    assert text_of(page, "#absent") == "No score for slow. It has no such scenario."


def test_searching_and_filtering_the_findings(folder, page):
    differences = result(folder, "differences").set_index("feature")
    page.goto((folder / "results/rich/report.html").as_uri())
    row = differences.loc["F7"]
    for words in (f"{row['mz'] * (1 + 5e-6):.5f}", row["Formula"]):
        enter(page, "#search", words)
        assert list(shown(page, "findings").index) == ["F7"]
        assert text_of(page, "#chosen-name").startswith("F7")
    assert f"that match “{row['Formula']}”" in text_of(page, "#count")
    enter(page, "#contrast", "0")
    assert text_of(page, "#chosen-name").startswith("F7")
    enter(page, "#search", "")
    of_each(page, "[data-key=detected_share] button", "e.click()")
    assert shown(page, "findings").index[0] == differences["gap_share"].idxmax()
    of_each(page, "#significant", "e.click()")
    assert f" of {(differences['q_value'] < 0.05).sum()} " in text_of(page, "#count")


def test_the_very_name_comes_first_in_a_search_and_no_match_clears_the_plot(folder, page):
    page.goto((folder / "results/rich/report.html").as_uri())
    for name in ("F3", "F4", "F5"):
        enter(page, "#search", name.lower())
        found = list(shown(page, "findings").index)
        leading = [other.startswith(name) for other in found]
        assert found[0] == name and len(found) > 5 and leading == sorted(leading, reverse=True)
        assert text_of(page, "#chosen-name").split()[0] == name
    enter(page, "#search", "no such feature")
    assert text_of(page, "#chosen-name") == "No feature matches."
    assert of_each(page, "#chosen *, #network-drawing *, #imputed-values tbody *", "1") == []


def test_a_features_imputed_values_are_those_of_the_files(folder, page):
    cells = pd.read_csv(folder / "results/rich/imputed_cells.csv")
    table = pd.read_csv(folder / "results/rich/imputed.csv", index_col=0)
    page.goto((folder / "results/rich/report.html").as_uri())
    for feature in cells["feature"].value_counts().index[[0, 5, -1]]:
        own = cells[cells["feature"] == feature].set_index("sample")
        assert list(own["value"]) == list(table.loc[feature, own.index])
        enter(page, "#search", feature)
        listed = shown(page, "imputed-values").loc[own.index]
        assert len(of_each(page, "#chosen .filled", "1")) == len(own)
        assert list(listed["Value"].astype(float)) == pytest.approx(own["value"], 1e-4)
        highest = listed["90% interval, log2"].str.split().str[-1].astype(float)
        assert list(highest) == pytest.approx(list(np.log2(own["upper"])), abs=0.006)
        titles = " ".join(of_each(page, "#chosen title", "e.textContent"))
        for sample, value in np.log2(own["value"]).items():
            assert f"{sample}: missing; imputed at {value:.1f}" in titles


def test_the_first_screen_says_what_was_found_and_handed_back(folder, in_chromium):
    in_chromium.set_viewport_size({"width": 1280, "height": 720})
    in_chromium.goto((folder / "results/rich/report.html").as_uri())
    differences = result(folder, "differences").dropna(subset="p_value")
    hits = differences[differences["q_value"] < 0.05]
    first = text_of(in_chromium, "#card-significant")
    assert f"{len(hits) or 'None'} of {len(differences)} features" in first
    assert differences["contrast"].iloc[0] in first
    handed_back = text_of(in_chromium, "#card-handed-back")
    assert f"{len(result(folder, 'imputed'))} features in 60 samples" in handed_back
    assert max(of_each(in_chromium, ".card, #files", "e.getBoundingClientRect().bottom")) < 720
    assert text_of(in_chromium, "main").count("The table was imputed with") == 1
    assert "LFC ratio" in text_of(in_chromium, ".terms")


PAGES = {
    "index with curves, a failure and a user's method": ("folder", "index.html", "gsimp failed"),
    "report with curves and replicates": ("folder", "rich/report.html", "Error against missing"),
    "report with a failure and a user's method": ("folder", "slow/report.html", "gsimp failed"),
    "index of one dataset": ("lone_folder", "index.html", "across 1 dataset\n"),
    "report with withheld tests": ("lone_folder", "lone/report.html", "The tests were withheld"),
}


@pytest.mark.parametrize(("project", "name", "words"), PAGES.values(), ids=PAGES)
def test_a_page_has_no_holes_and_links_only_files_with_content(
    request, in_chromium, project, name, words
):
    path = request.getfixturevalue(project) / "results" / name
    in_chromium.goto(path.as_uri())
    of_each(in_chromium, "details:not(:has(pre))", "e.open = true")
    text = text_of(in_chromium, "main")
    assert words in text and not re.findall(r"\b(?:nan|NaN|undefined|null|inf)\b|<NA>", text)
    for link in of_each(in_chromium, "a", "e.getAttribute('href')"):
        if link.startswith("#"):
            assert of_each(in_chromium, link, "1") == [1]
        elif not link.endswith(".png"):
            target = path.parent / unquote(link)
            assert len(target.read_bytes().splitlines()) > 1, link


def test_the_suites_index_opens_with_the_standings_of_the_stored_scores(suite_index, in_chromium):
    page = in_chromium
    page.goto(suite_index.as_uri())
    assert of_each(page, "#standings tbody tr", "e.getBoundingClientRect().top")[0] < 400
    standings = metamend.standings(shipped().scores).set_index(["subset", "method"])["value"]
    table = shown(page, "standings")
    assert list(table.index) == list(standings["most_checked"].index)
    for method, text in table["Half or more checked"].items():
        assert agrees(text, standings["most_checked", method])
    assert f"{table.index[0]} has the lowest error" in text_of(page, "#headline")
    ran = of_each(page, "#standings td.method:not(:has(small))", "e.innerText.trim()")
    assert sorted(ran) == ["anova_censored", "knn", "mend", "net_svr"]
    assert len(shown(page, "studies")) == 22 and shown(page, "by-study").shape == (31, 22)
    assert list(shown(page, "conclusions")) == ["p-value correlation", "LFC ratio", "TPR", "AUC"]
    assert list(shown(page, "coverage").index) == ["mend"]

    enter(page, "#baseline", "knn")
    paired = shown(page, "paired")
    ratio = standings["most_checked", "mend"] / standings["most_checked", "knn"]
    assert len(paired) == 30 and agrees(paired.loc["mend"].iloc[0], ratio)
    paragraph = text_of(page, "#paragraph")
    assert f"metamend {metamend.__version__} [1]" in paragraph
    assert "all 22 studies of version 2" in paragraph
    assert "anova_censored and mend were given the groups" in paragraph
    assert "Kirwan, Weber, Broadhurst and Viant" in text_of(page, ".references")
    for name in ("standings", "kinds_of_truth", "conclusions", "studies", "ranks", "times"):
        assert (suite_index.parent / f"_summary/figures/{name}.pdf").stat().st_size


def test_a_saved_plot_says_what_it_shows_and_has_its_names_at_their_points(folder, in_chromium):
    page = in_chromium
    page.goto((folder / "results/index.html").as_uri())
    enter(page, "#scenario", "random-rate_0.1")
    with page.expect_download() as download:
        page.locator("#times button").click()
    saved = "".join(ElementTree.parse(download.value.path()).getroot().itertext())
    assert "Error (feature sd), in the scenario “random-rate_0.1”; rank 1 is best" in saved
    names, points = (
        of_each(page, f"#times {kind}", "e.getBoundingClientRect().toJSON()")
        for kind in (".label", "path")
    )
    assert len(names) == len(points) == 4
    for name, point in zip(names, points, strict=True):
        across = max(name["left"] - point["right"], point["left"] - name["right"])
        down = max(name["top"] - point["bottom"], point["top"] - name["bottom"])
        assert max(across, down) < 6


def test_the_saved_table_names_its_metric_and_pages_say_what_scripts_add(folder, chromium):
    with chromium.new_page() as page:
        page.goto((folder / "results/index.html").as_uri())
        with page.expect_download() as download:
            page.locator("#save").click()
        saved = pd.read_csv(download.value.path()).set_index("Method")
    assert set(saved["Metric"]) == {"srmse"} and set(saved["Scenario"]) == {"replicate"}
    assert set(saved["Best"]) == {"lower is better"}
    errors = result(folder, "ranking").set_index("method")["srmse"]
    assert saved.loc[errors.index, "rich"].to_numpy() == pytest.approx(errors)
    with chromium.new_page(java_script_enabled=False) as page:
        for name in ("index.html", "rich/report.html"):
            page.goto((folder / "results" / name).as_uri())
            assert "Scripts are off" in page.locator("main").inner_text()
            assert not page.locator("select").first.is_visible()


def test_figures_for_a_paper_keep_their_text_and_have_their_data(folder):
    figures = folder / "results/rich/figures"
    for path in (*figures.glob("*.svg"), *folder.glob("results/_summary/figures/*.svg")):
        text = "".join(ElementTree.parse(path).getroot().itertext())
        assert "knn" in text or "mean" in text, path
        assert re.search("scenario|real missing values", text) and re.search("is be(st|tter)", text)
        assert b"/FontFile2" in path.with_suffix(".pdf").read_bytes()
        assert len(pd.read_csv(path.with_suffix(".csv")))
    assert len(list(figures.glob("*.svg"))) == 9
    drawn = pd.read_csv(figures / "ranking.csv")
    assert drawn["srmse"].to_numpy() == pytest.approx(result(folder, "ranking")["srmse"])
    roc = pd.read_csv(figures / "roc.csv", index_col=0)
    areas = result(folder, "means").query("metric == 'auc' and scenario == 'replicate'")
    for method, area in areas.set_index("method")["value"].reindex(roc.columns).items():
        assert roc[method].rolling(2).mean().mean() == pytest.approx(area, abs=0.005)


def explore(page, width, differences):
    """Search, choose, sort and save, as a reader would."""
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.locator("#search").fill("<script>")
    page.locator("#findings tbody button", has_text="<script>").click()
    assert page.locator("#chosen-name").inner_text().startswith(SCRIPT)
    # The filter dropped it. Replicates are kept apart, so each of the 60 injections is a point.
    assert [page.locator(f"#chosen .{kind}").count() for kind in ("reading", "filled")] == [5, 55]
    page.locator("#search").fill("")
    heading = page.locator("#findings").get_by_role("button", name="log2 fold change")
    heading.click(click_count=1 if width < 1000 else 2)
    with page.expect_download() as download:
        page.locator("#save").click()
    saved = pd.read_csv(download.value.path())
    assert {SCRIPT, f"'{FORMULA}"} < set(saved["feature"])
    expected = differences["log2_fold_change"].sort_values(ascending=width < 1000)
    assert list(saved["log2_fold_change"]) == pytest.approx(list(expected), rel=0.006, nan_ok=True)
    assert page.locator("#pca circle title").first.text_content().startswith("S")


def test_the_report_in_a_browser(folder, chromium):
    problems, requests = [], []
    with chromium.new_page() as page:
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "results/index.html").as_uri())
        page.locator("#scenario").select_option("replicate")
        assert page.locator("#across tbody tr").count() == 4
        page.get_by_role("link", name="rich", exact=True).click()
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
