"""The three tests of a link between two ions: their masses, their correlation and their times."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from metamend.network.adducts import CARBON_13, Adduct, adduct_table, choose_adducts
from metamend.network.mass_edges import near
from metamend.numerics import Array, chunks, replace_missing, standardise

MAIN_IONS = {"positive": ("M+H", "M+NH4", "M+Na"), "negative": ("M-H", "M+FA-H", "M+Cl")}
"""Every link between two adducts has one of these at one end."""
HEAVY_CARBONS = 2
"""Isotopes are followed up to this many 13C atoms."""
WINDOWS = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 9.0, 14.0, 20.0)
"""In seconds: the co-elution windows on offer, from UPLC to a slow HPLC gradient."""
SIDEBAND = 3.0
"""Decoys elute between one and this many of the widest windows apart."""
MOST_CHANCE = 0.25
"""A kind of link is dropped if the decoys put more than this share of it down to chance."""
TIME_PAIRS = 50_000
"""Pairs of features from which the chance of co-elution is worked out."""
HOMOLOGUES = (1.0, 24.0)
"""M+NH4 and M+ACN+H differ by C2, and so do lipids such as LPC 18:2 and 20:4. Those elute and vary
together, so no decoy exposes them. The slope and offset of that relation."""


@cache
def ions_and_relations(ion_mode: str) -> tuple[list[Adduct], list[tuple[int, int, int]]]:
    """All ions, the likeliest first; and the pairs to look for, each with the number of its kind.

    Pairs that the masses cannot tell apart are one kind, such as M+H with M+NH4 and with M+H-NH3.
    """
    usual = choose_adducts(ion_mode, None)
    # A bare M is rare in electrospray, and M to M+H is within 5 mDa of the far commoner 13C step.
    adducts = [
        a for a in dict.fromkeys([*usual, *adduct_table(ion_mode).values()]) if a.name != "M"
    ]
    ions = [
        replace(
            a, name=f"{a.name} [13C{heavy}]" if heavy else a.name, shift=a.shift + heavy * CARBON_13
        )
        for heavy in range(HEAVY_CARBONS + 1)
        for a in adducts
    ]
    main = [i for i, a in enumerate(adducts) if a.name in MAIN_IONS[ion_mode]]
    pairs = [(a, b) for a in main for b in range(len(adducts)) if b > a or b not in main]
    pairs += [(a, a + len(adducts)) for a in range(len(ions) - len(adducts))]
    kinds: dict[tuple[float, ...], int] = {}
    relations = []
    for a, b in pairs:
        # m/z of b = slope * m/z of a + offset, whichever way round the pair is taken.
        offset = float(ions[b].mz(ions[a].mass(np.zeros(1))[0]))
        slope = float(ions[b].mz(ions[a].mass(np.ones(1))[0])) - offset
        line = (round(slope, 3), round(abs(offset), 3))
        if line != HOMOLOGUES:
            relations.append((a, b, kinds.setdefault(line, len(kinds))))
    return ions, relations


def mass_matches(
    mz: Array, ions: list[Adduct], relations: list[tuple[int, int, int]], ppm: float, step: float
) -> pd.DataFrame:
    """Every pair of features whose m/z fit a relation, wherever they elute."""
    order = np.argsort(mz)  # Searching for sorted masses is several times faster.
    partners = np.array([ions[b].mz(ions[a].mass(mz[order])) for a, b, _ in relations])
    tolerance = np.fmax(mz[order], partners) * ppm * 1e-6 + step
    wanted, second = near(partners.ravel(), mz, tolerance.ravel())
    relation, first = np.divmod(wanted, len(mz))
    apart = order[first] != second
    first = order[first[apart]]
    second = second[apart]
    found = pd.DataFrame(
        np.array(relations)[relation[apart]], columns=["first_ion", "second_ion", "kind"]
    )
    pair = np.minimum(first, second) * len(mz) + np.maximum(first, second)
    return found.assign(first=first, second=second, pair=pair)


def pair_correlations(x: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """Pearson's r of each pair over the samples that have both, and the number of those."""
    back, keys = pd.factorize(np.minimum(first, second) * x.shape[1] + np.maximum(first, second))
    seen = np.ascontiguousarray(~np.isnan(x.T), np.float32)
    z = np.ascontiguousarray(replace_missing(standardise(x)[0], 0.0).T, np.float32)
    r, shared = np.zeros((2, len(keys)))
    for piece in chunks(np.arange(len(keys)), 50_000 // len(x) + 1):
        i, j = np.divmod(keys[piece], x.shape[1])
        both = seen[i] * seen[j]
        shared[piece] = count = both.sum(axis=1)
        a, b = (
            (v - (np.vecdot(v, both) / np.maximum(count, 1))[:, None]) * both for v in (z[i], z[j])
        )
        r[piece] = np.vecdot(a, b) / np.sqrt(np.vecdot(a, a) * np.vecdot(b, b) + 1e-10)
    return r[back], shared[back]


def beyond_chance(pairs: pd.DataFrame, rt: Array) -> tuple[pd.DataFrame, float]:
    """The co-eluting pairs of the kinds that beat their decoys, each with its `chance`.

    With F(w) the share of all pairs of features that elute within w, a kind with N pairs has
    N F(w) in the window by chance, as if the times were shuffled. Isomers and homologues elute near
    each other, so the density of decoys just outside the window is used where that is higher.
    """
    first, second = np.random.default_rng(0).choice(len(rt), (2, TIME_PAIRS))
    any_pair = np.sort(np.abs(rt[first] - rt[second])[first != second])

    def share(width: float) -> float:
        return (np.searchsorted(any_pair, width, side="right") + 1) / (len(any_pair) + 1)

    widest = WINDOWS[-1]
    kind = (2 * pairs["kind"] + pairs["tested"]).to_numpy(dtype=int)
    kinds = kind.max(initial=0) + 1
    unique = ~pairs.duplicated(["pair", "kind"]).to_numpy()
    apart = pairs["apart"].to_numpy()

    def per_kind(chosen: Array | bool) -> Array:
        return np.bincount(kind[unique & chosen], minlength=kinds)

    sideband = per_kind((apart > widest) & (apart <= SIDEBAND * widest))
    reach = max(share(SIDEBAND * widest) - share(widest), 1 / len(rt))
    density = np.maximum(per_kind(True), sideband / reach)

    def chance_within(width: float) -> tuple[Array, float]:
        """Each kind's share of chance links, and the true links less the false ones in all."""
        inside = per_kind(apart <= width)
        expected = density * share(width)
        chance = np.where(inside > 0, expected / np.maximum(inside, 1), 1.0)
        return chance, float((inside - expected / MOST_CHANCE)[chance <= MOST_CHANCE].sum())

    # A window is widened as long as the links that it adds are no likelier chance than the limit.
    window = max(WINDOWS, key=lambda width: chance_within(width)[1])
    chance = chance_within(window)[0][kind]
    linked = (apart <= window) & (chance <= MOST_CHANCE)
    return pairs[linked].assign(chance=chance[linked]), window
