"""Draw figures side by side, and write them as files and for the page."""

import base64
import io
import logging
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from textwrap import fill
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

from metamend.errors import NotApplicable
from metamend.numerics import single_blas
from metamend.numerics.processes import forked_map
from metamend.report.style import Drawing, use_theme
from metamend.writers.tables import write_table

DPI = 140
TITLE_WIDTH = 105
"""So many characters fit across a figure."""


def save_figures(
    figures: Mapping[str, Callable[[Any], Figure | Drawing]],
    source: Any,
    folder: Path,
    threads: int = 1,
) -> list[str]:
    """Write each as PNG, and a Drawing also as SVG, PDF and CSV; return why any was left out."""
    use_theme()
    logging.getLogger("fontTools").setLevel(logging.WARNING)
    folder.mkdir(parents=True, exist_ok=True)
    reasons = forked_map(partial(_save, source, folder), list(figures.items()), threads)
    return list(dict.fromkeys(filter(None, reasons)))


def _save(source: Any, folder: Path, entry: tuple[str, Callable[[Any], Figure | Drawing]]) -> str:
    name, draw = entry
    with single_blas(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        try:
            drawn = draw(source)
        except NotApplicable as reason:
            return str(reason)
        figure = drawn.figure if isinstance(drawn, Drawing) else drawn
        if isinstance(drawn, Drawing):
            # Not in bold, since a second font doubles the time of a PDF.
            figure.suptitle(fill(drawn.title, TITLE_WIDTH), fontsize=11)
        # savefig would lay the figure out again for each format, which is half of its work.
        figure.set_dpi(DPI)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        figure.savefig(folder / f"{name}.png", dpi=DPI, pil_kwargs={"compress_level": 3})
        if isinstance(drawn, Drawing):
            figure.savefig(folder / f"{name}.svg", metadata={"Date": None})
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
            write_table(folder / f"{name}.csv", drawn.data)
    return ""


def embedded(path: Path) -> str:
    """A PNG in base64. A palette image is a third of the size, which keeps the page small."""
    small = io.BytesIO()
    with Image.open(path) as image:
        image.convert("RGB").quantize(256, method=Image.Quantize.FASTOCTREE).save(small, "png")
    return base64.b64encode(small.getvalue()).decode()
