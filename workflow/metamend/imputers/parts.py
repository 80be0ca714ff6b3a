"""Fill the tables of a study one by one, and put the fills side by side."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from metamend.imputers.base import Fill, Metadata, Part
from metamend.numerics import Array, fill_gaps, moments


def fill_parts(x: Array, side: Metadata, fill_one: Callable[[Part], Fill]) -> Fill:
    """A sample that a table lacks gets its features' means, which no result hands on."""
    whole = Fill(fill_gaps(x, moments(x)[0]))
    gaps = np.isnan(x)
    place = np.cumsum(gaps).reshape(x.shape) - 1
    for part in side.parts:
        labels = {name: getattr(side, name) for name in ("group", "specimen")}
        own: dict[str, Any] = {
            name: None if codes is None else codes[part.rows] for name, codes in labels.items()
        }
        fill = fill_one(replace(part, side=replace(part.side, **own)))
        at = np.ix_(part.rows, part.columns)
        for name, rest in (
            ("lower", whole.values),
            ("upper", whole.values),
            ("censored", np.nan),
            ("zeros", False),
            ("values", None),
        ):
            if getattr(fill, name) is not None:
                if getattr(whole, name) is None:
                    setattr(whole, name, np.array(np.broadcast_to(np.asarray(rest), x.shape)))
                getattr(whole, name)[at] = getattr(fill, name)
        whole.notes = whole.notes + fill.notes
        whole.fallbacks = whole.fallbacks + fill.fallbacks
        if "seconds" in fill.details:
            whole.details["seconds"] = whole.details.get("seconds", 0) + fill.details["seconds"]
        if "quantiles" in fill.details:
            columns = part.columns[fill.details.get("columns", slice(None))]
            cells = place[np.ix_(part.rows, columns)][gaps[np.ix_(part.rows, columns)]]
            for name, lines, rest in (
                ("quantiles", cells, whole.values[gaps]),
                ("shared", cells, np.zeros(gaps.sum())),
                ("detection", columns, np.full(x.shape[1], np.nan)),
            ):
                blank = np.multiply.outer(rest, np.ones(fill.details[name].shape[1:]))
                whole.details.setdefault(name, blank)[lines] = fill.details[name]
    return whole
