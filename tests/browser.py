"""Read and work a page, in the same way in either browser."""

import json

import pandas as pd


def of_each(page, selector, expression):
    """A JavaScript expression of `e`, for each element."""
    return page.evaluate(f"[...document.querySelectorAll({selector!r})].map(e => {expression})")


def text_of(page, selector):
    return " ".join(of_each(page, selector, "e.innerText"))


def enter(page, selector, value):
    events = "['input', 'change'].map(name => e.dispatchEvent(new Event(name)))"
    assert of_each(page, selector, f"(e.value = {value!r}, {events})")


def shown(page, table, details=False):
    """A table's cells, by its first column. With `details`, the others have their second lines."""
    every = f"{json.dumps(details)} && c.tagName == 'TD' && c.cellIndex"
    nodes = f"[...c.childNodes].filter(n => ({every}) || n.nodeName != 'SMALL')"
    cells = f"[...e.cells].map(c => {nodes}.map(n => n.textContent.trim()).join(' ').trim())"
    header, *rows = of_each(page, f"#{table} thead tr, #{table} tbody tr", cells)
    table = pd.DataFrame(rows, columns=header).set_index(header[0])
    return table.replace(r"\s+", " ", regex=True)


def agrees(text, value):
    """Whether a number is shown right, to as many decimals as it is shown with."""
    digits = text.removesuffix("×")
    return digits == f"{value:.{len(digits.partition('.')[2])}f}"
