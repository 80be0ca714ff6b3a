"""The page that links every dataset's report."""

from pathlib import Path
from textwrap import indent

from metamend import store
from metamend.report.render import render


def write_index(summaries: list[str], page: store.Location, text: store.Location) -> None:
    """One row per stored summary on the page, and its three lines in the text."""
    rows = [store.read_frame(path).iloc[0].to_dict() for path in summaries]
    render("index.html", page, title="metamend reports", rows=rows)
    blocks = [
        f"{row['name']}\n{indent(row['lines'], '  ')}\n  Report: "
        f"{Path(path).with_name('report.html')}\n"
        for row, path in zip(rows, summaries, strict=True)
    ]
    store.write_text(text, "\n".join(blocks))
