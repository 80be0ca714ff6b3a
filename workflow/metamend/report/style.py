"""The look that all figures share."""

import colorsys
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import ceil

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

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
_MARKERS = "os^Dv<>PXph"
_OWN_MARKERS = "*dH8"
"""No built-in method has one of these."""


def _draws(name: str) -> bytes:
    return hashlib.sha256(name.encode()).digest()


def colour_of(method: object) -> str:
    """A user's method gets a dark colour by its name, so that it is the same in every report."""
    name = str(method)
    if name in _COLOURS:
        return _COLOURS[name]
    hue, lightness, saturation = (draw / 255 for draw in _draws(name)[:3])
    rgb = colorsys.hls_to_rgb(hue, 0.2 + 0.2 * lightness, 0.6 + 0.4 * saturation)
    return mpl.colors.to_hex(rgb)


def marker_of(method: object) -> str:
    """matplotlib's name for it. Built-in methods of the same hue have different markers."""
    name = str(method)
    if name in _COLOURS:
        return _MARKERS[list(_COLOURS).index(name) % len(_MARKERS)]
    return _OWN_MARKERS[_draws(name)[3] % len(_OWN_MARKERS)]


@dataclass(frozen=True)
class Look:
    """A method's colour, and its marker as an SVG path of about 10 by 10 around the origin."""

    colour: str
    path: str


@cache
def look_of(method: str) -> Look:
    """The same colour and marker for the pages."""
    marker = MarkerStyle(marker_of(method))
    outline = marker.get_path().transformed(marker.get_transform() + Affine2D().scale(10, -10))
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(outline.to_polygons()[0]))
    return Look(colour_of(method), f"M{corners}Z")


@dataclass(frozen=True)
class Drawing:
    """A figure for a paper, and the numbers that it shows."""

    figure: Figure
    data: pd.DataFrame
    title: str
    """It names the metric, the scenario and what is best, since the file may travel alone."""


def use_theme() -> None:
    """Set the theme. Dollar signs in users' names are not mathematics."""
    sns.set_theme(style="ticks", font="DejaVu Sans", font_scale=0.85, palette=list(OKABE_ITO))
    mpl.rcParams.update(
        {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    )
    mpl.rcParams["axes.titley"] = (
        1.0  # Or each drawing measures the axes again, to place the title.
    )
    # Text stays text that a journal can edit, and the same figure gives the same bytes.
    mpl.rcParams.update({"svg.fonttype": "none", "pdf.fonttype": 42, "svg.hashsalt": "metamend"})


def new_figure(height: float) -> Figure:
    """A page-wide figure that pyplot knows nothing of."""
    return Figure((WIDTH, height), layout=ConstrainedLayoutEngine(hspace=0.06))


def bars_figure(count: int) -> tuple[Figure, Axes]:
    """A figure with room for one row per item."""
    figure = new_figure(1.15 + 0.27 * count)
    return figure, figure.subplots()


def panels(
    names: list[str], x: str, y: str, share: bool = True
) -> tuple[Figure, Iterator[tuple[str, Axes]]]:
    """A small titled panel per name, which stays legible however many there are."""
    columns = 5 if len(names) > 8 else 4 if len(names) > 3 else 3
    rows = ceil(len(names) / columns)
    figure = new_figure(0.85 + rows * (WIDTH / columns - 0.15))
    axes = list(figure.subplots(rows, columns, sharex=share, sharey=share, squeeze=False).flat)
    for i, ax in enumerate(axes):
        if i < len(names):
            ax.set_title(names[i], fontsize=10)
            ax.tick_params(labelbottom=True)
            ax.xaxis.set_visible(not share or i + columns >= len(names))
            ax.yaxis.set_visible(not share or i % columns == 0)
        else:
            ax.remove()
    if share:
        # Shared ticks are short numbers, so the margins are known. Finding them is slow.
        width, height = figure.get_size_inches()
        figure.set_layout_engine(None)
        figure.subplots_adjust(0.75 / width, 0.6 / height, 0.99, 1 - 0.53 / height, 0.08, 0.24)
    figure.supxlabel(x, fontsize=10)
    figure.supylabel(y, fontsize=10, x=0.005)
    return figure, zip(names, axes, strict=False)


def short(text: object, most: int = 24) -> str:
    """A label cut to fit."""
    return str(text) if len(str(text)) <= most else f"{str(text)[: most - 1]}…"


def draw_others(ax: Axes, lines: pd.DataFrame) -> None:
    """Every column along the index, in grey. One line with breaks draws faster than many."""
    x = np.tile(np.append(lines.index, np.nan), lines.shape[1])
    y = np.vstack([lines, np.full(lines.shape[1], np.nan)]).ravel("F")
    ax.plot(x, y, color=GREY, lw=0.5)


def draw_curve(ax: Axes, points: pd.DataFrame, method: str) -> None:
    """A method's `value` along `x`, in a band from `low` to `high`."""
    colour = colour_of(method)
    x, value, low, high = points[["x", "value", "low", "high"]].to_numpy(dtype=float).T
    ax.fill_between(x, low, high, color=colour, alpha=0.2, lw=0)
    ax.plot(x, value, color=colour, marker=marker_of(method), ms=4, label=method)


def draw_intervals(ax: Axes, table: pd.DataFrame, value: str, low: str, high: str) -> None:
    """A row for each method of the index, with its marker on a line for its interval."""
    for i, (method, row) in enumerate(table.iterrows()):
        ax.plot([row[low], row[high]], [i, i], color=colour_of(method), lw=2)
        ax.plot(row[value], i, marker=marker_of(method), color=colour_of(method))
    ax.set_yticks(range(len(table)), table.index)
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.grid(axis="x", color="#e6e6e6")
