"""The pages in a browser, against the result files and against each other."""

import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import firefox
from helpers import FORMULA, SCRIPT
from metamend.report.captions import CAPTIONS
from metamend.report.figures import DRAWN_BY_THE_PAGE

BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=BROWSER_FLAGS)


@pytest.fixture(scope="module")
def in_firefox(tmp_path_factory):
    if not (path := shutil.which("firefox-esr")):
        pytest.skip("Debian's Firefox is not on the PATH")
    with firefox.started(path, tmp_path_factory.mktemp("profile")) as page:
        yield page


@pytest.fixture
def in_chromium(chromium):
    problems = []
    with chromium.new_page() as page:
        page.on("pageerror", lambda error: problems.append(error))
        yield page
    assert problems == []


@pytest.fixture(params=["in_chromium", "in_firefox"])
def page(request):
    return request.getfixturevalue(request.param)


def result(folder, name, dataset="rich"):
    return pd.read_parquet(folder / f"results/{dataset}/{name}.parquet")


def of_each(page, selector, expression):
    """A JavaScript expression of `e`, for each element."""
    return page.evaluate(f"[...document.querySelectorAll({selector!r})].map(e => {expression})")


def text_of(page, selector):
    return " ".join(of_each(page, selector, "e.innerText"))


def enter(page, selector, value):
    events = "['input', 'change'].map(name => e.dispatchEvent(new Event(name)))"
    assert of_each(page, selector, f"(e.value = {value!r}, {events})")


def shown(page, table):
    """A table's cells without their second lines, by its first column."""
    first_line = "[...c.childNodes].filter(n => n.nodeName != 'SMALL').map(n => n.textContent)"
    cells = f"[...e.cells].map(c => {first_line}.join('').trim())"
    header, *rows = of_each(page, f"#{table} thead tr, #{table} tbody tr", cells)
    return pd.DataFrame(rows, columns=header).set_index(header[0])


def test_the_index_and_the_reports_show_the_errors_of_the_files(folder, page):
    page.goto((folder / "results/index.html").as_uri())
    across = shown(page, "across")
    winners = shown(page, "datasets")["Lowest error"]
    answer = text_of(page, "#answer")
    assert "gsimp failed" in text_of(page, "#alarms")
    assert shown(page, "standings").index[0] == winners["rich"]
    for name in ("rich", "slow"):
        errors = result(folder, "ranking", name).set_index("method")["srmse"].dropna()
        assert winners[name] == errors.idxmin() and winners[name] in answer
        page.goto((folder / f"results/{name}/report.html").as_uri())
        board = shown(page, "leaderboard")
        for method, error in errors.items():
            assert board.at[method, "Error"] == across.at[method, name] == f"{error:.2f}"
        links = of_each(page, "#files a", "e.getAttribute('href')")
        assert len(links) == 6 and all((folder / "results" / name / to).exists() for to in links)
    assert board.at["mine", "In the suite"] == "not tried"
    assert "gsimp failed" in text_of(page, "#alarms")


def test_the_index_keeps_its_choice_after_going_back(folder, page):
    page.goto((folder / "results/index.html").as_uri())
    enter(page, "#metric", "auc")
    enter(page, "#scenario", "random-rate_0.4")
    page.goto(of_each(page, "#datasets a", "e.href")[0])
    assert text_of(page, "h1") == "rich"
    page.go_back()
    assert of_each(page, "select", "e.value") == ["auc", "random-rate_0.4"]
    title = text_of(page, "#across-title")
    assert title == "AUC, in the scenario “random-rate_0.4”: higher is better"
    scores = result(folder, "scores").query("metric == 'auc' and scenario == 'random-rate_0.4'")
    expected = scores.groupby("method")["value"].mean().map("{:.2f}".format)
    assert shown(page, "across")["rich"].to_dict() == expected.to_dict()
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


def test_the_saved_table_names_its_metric_and_pages_say_what_scripts_add(folder, chromium):
    with chromium.new_page() as page:
        page.goto((folder / "results/index.html").as_uri())
        with page.expect_download() as download:
            page.locator("#save").click()
        saved = pd.read_csv(download.value.path()).set_index("Method")
    assert set(saved["Metric"]) == {"srmse"} and set(saved["Scenario"]) == {"as in the reports"}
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
        assert "knn" in "".join(ElementTree.parse(path).getroot().itertext()), path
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
    page.locator("#findings").get_by_role("button", name="log2 fold change").click()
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
