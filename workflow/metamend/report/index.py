"""The page that links every dataset's report."""

from metamend import store
from metamend.report.render import render


def write_index(summaries: list[str], page: store.Location) -> None:
    """One row per stored summary."""
    rows = [store.read_frame(path).iloc[0].to_dict() for path in summaries]
    render("index.html", page, title="metamend reports", rows=rows)
