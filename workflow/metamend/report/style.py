"""The look that all figures share."""

import zlib
from collections.abc import Iterator
from math import ceil

import matplotlib as mpl
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from metamend.imputers import METHODS

WIDTH = 9.0
GREY = "#b8bec6"
INK = "#23395b"
OKABE_ITO = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#6b6b6b")
_FIXED = {
    "mend": "#0072B2",
    "knn_tn": "#009E73",
    "knn": "#E69F00",
    "bpca": "#CC79A7",
    "qrilc": "#56B4E9",
    "half_min": "#D55E00",
    "median": "#6b6b6b",
}


def _colours() -> dict[str, str]:
    """The Okabe-Ito hues, then darker and lighter steps of them.

    No palette keeps 30 colours apart for every reader, so figures also name each method in place.
    """
    colours = dict(_FIXED)
    for i, name in enumerate(name for name in METHODS if name not in _FIXED):
        lap, hue = divmod(i, len(OKABE_ITO))
        towards, share = ((0.0, 0.3), (1.0, 0.3), (0.0, 0.55), (1.0, 0.5))[lap % 4]
        red, green, blue = (c + (towards - c) * share for c in mpl.colors.to_rgb(OKABE_ITO[hue]))
        colours[name] = mpl.colors.to_hex((red, green, blue))
    return colours


_COLOURS = _colours()
_OWN = ("#000000", "#7b3294", "#8c510a", "#01665e", "#b2182b")


def colour_of(method: object) -> str:
    """A user's method gets a dark colour by its name, so that it is the same in every report."""
    name = str(method)
    return _COLOURS.get(name) or _OWN[zlib.crc32(name.encode()) % len(_OWN)]


def use_theme() -> None:
    """Set the theme. Dollar signs in users' names are not mathematics."""
    sns.set_theme(style="ticks", font="DejaVu Sans", font_scale=0.85, palette=list(OKABE_ITO))
    mpl.rcParams.update(
        {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    )


def new_figure(height: float) -> Figure:
    """A page-wide figure that pyplot knows nothing of."""
    return Figure((WIDTH, height), layout=ConstrainedLayoutEngine(hspace=0.06))


def bars_figure(count: int) -> tuple[Figure, Axes]:
    """A figure with room for one row per item."""
    figure = new_figure(0.9 + 0.27 * count)
    return figure, figure.subplots()


def panels(
    names: list[str], x: str, y: str, share: bool = True
) -> tuple[Figure, Iterator[tuple[str, Axes]]]:
    """A small titled panel per name, which stays legible however many there are."""
    columns = 5 if len(names) > 8 else 4 if len(names) > 3 else 3
    rows = ceil(len(names) / columns)
    figure = new_figure(0.6 + rows * (WIDTH / columns - 0.15))
    axes = list(figure.subplots(rows, columns, sharex=share, sharey=share, squeeze=False).flat)
    for i, ax in enumerate(axes):
        if i < len(names):
            ax.set_title(names[i], fontsize=10)
            ax.tick_params(labelbottom=not share or i + columns >= len(names))
        else:
            ax.remove()
    figure.supxlabel(x, fontsize=10)
    figure.supylabel(y, fontsize=10)
    return figure, zip(names, axes, strict=False)


def short(text: object, most: int = 24) -> str:
    """A label cut to fit."""
    return str(text) if len(str(text)) <= most else f"{str(text)[: most - 1]}…"
