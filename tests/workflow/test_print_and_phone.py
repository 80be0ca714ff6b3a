"""The pages on A4 paper, and on a phone."""

import re
import shutil
import subprocess

import pytest

from browser import enter, of_each, text_of

A4_TEXT_WIDTH = round((210 - 2 * 15) / 25.4 * 96)
"""In CSS pixels, within the margins of style.css."""
PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True, "is_mobile": True}
MARK_ROWS = """
[...document.querySelectorAll("table:has(thead)")].filter(t => t.checkVisibility()).map((t, k) => {
  for (const row of t.tBodies[0].rows) row.cells[0].append(` Q${k}Q`);
  return [...t.tHead.rows[0].cells].map(cell => cell.firstChild.textContent);
})"""
"""It returns the headings of each table, and puts the table's number into each of its rows."""


@pytest.fixture(params=["index.html", "rich/report.html", "the suite's index"])
def path(request, folder):
    if request.param.endswith(".html"):
        return folder / "results" / request.param
    return request.getfixturevalue("suite_index")


def without_spaces(text):
    return re.sub(r"\s", "", text)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not on the PATH")
def test_a_printed_table_has_every_heading_on_every_page(path, in_chromium, tmp_path):
    page = in_chromium
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    page.goto(path.as_uri())
    of_each(page, "#more", "[e.click(), e.click()]")
    of_each(page, "details", "e.open = true")
    page.emulate_media(media="print")
    assert max(of_each(page, "th, td", "e.getBoundingClientRect().right")) <= A4_TEXT_WIDTH + 1
    # Each table starts near the foot of a page, so that all but the shortest run over.
    page.add_style_tag(content=".scroll:has(table) { break-before: page; padding-top: 235mm; }")
    tables = page.evaluate(MARK_ROWS)
    page.pdf(path=tmp_path / "page.pdf", format="A4")
    printed = subprocess.check_output(["pdftotext", "-raw", tmp_path / "page.pdf", "-"], text=True)
    sheets = [without_spaces(text) for text in printed.split("\f")]
    runs_over = 0
    for number, headings in enumerate(tables):
        own = [text for text in sheets if f"Q{number}Q" in text]
        runs_over += len(own) > 1
        for text in own:
            assert [title for title in headings if without_spaces(title) not in text] == []
    assert runs_over >= 2


def test_on_a_phone_a_scrolled_table_keeps_each_cell_under_its_heading(path, chromium):
    with chromium.new_page(**PHONE) as page:
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert any(of_each(page, ".scroll", "(e.scrollLeft = 150, e.scrollLeft)"))
        edges = "[...e.rows].map(r => [...r.cells].map(c => c.getBoundingClientRect().left).join())"
        for rows in of_each(page, ".scroll table", edges):
            assert len(set(rows)) == 1


def test_on_a_phone_a_tap_near_a_point_gives_its_value(folder, chromium):
    with chromium.new_page(**PHONE) as page:
        page.goto((folder / "results/rich/report.html").as_uri())
        enter(page, "#search", "F7")
        point = page.locator("#chosen .filled").first
        point.scroll_into_view_if_needed()
        box = point.bounding_box()
        page.touchscreen.tap(box["x"] + box["width"] / 2 + 1, box["y"] + box["height"] / 2)
        assert text_of(page, "#chosen-value") == point.text_content()
        assert "imputed at" in point.text_content()
