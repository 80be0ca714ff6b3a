"""Ion families: the adducts, isotopes and in-source losses that one compound gives.

Two features are linked if their m/z fit two ions of one neutral mass, if they elute together, and
if they rise and fall together. Each of the three also happens by chance, so every kind of link is
counted against decoys: pairs of the same kind that elute apart.
"""

from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np
import pandas as pd

from metamend.errors import counted
from metamend.network.adducts import Adduct, stated_adducts
from metamend.network.ion_links import (
    beyond_chance,
    ions_and_relations,
    mass_matches,
    pair_correlations,
)
from metamend.network.lipids import species_codes
from metamend.notes import note
from metamend.numerics import Array, plain_floats
from metamend.study import SOURCE_MODE, SOURCE_TABLE, Study

PPM = 10.0
"""Jin et al. (2018). The rounding of the table's m/z is allowed for on top."""
COARSEST_STEP = 0.01
"""In daltons. Masses that are rounded more than this fit almost any pair of ions."""
TOGETHER = 0.7
"""The least Pearson r of two ions of a compound: each explains half of the other's variance."""
FEWEST_SHARED = 4
"""With fewer samples in common, r says nothing, and a link rests on mass and time alone."""
COLUMNS = ["compound", "ion", "neutral_mass"]


@dataclass(frozen=True)
class Families:
    """What was found. The arrays have an entry per feature."""

    leader: Array
    """The position of the feature that names the compound; a lone feature's own."""
    ion: Array
    neutral_mass: Array
    """In daltons. NaN where the ion is not known."""
    window: float | None = None
    """The co-elution window in seconds."""
    chance: float | None = None
    """The estimated share of the links that are chance."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class IonRules:
    """What is known of a table's masses."""

    ion_mode: str = "auto"
    """It holds for a table whose features have no SOURCE_MODE. Under auto the mode is unknown."""
    neutral: bool = False
    """Whether they are neutral masses, whose ions the software has merged already."""
    ppm: float | None = None
    """The mass tolerance, if not PPM."""

    @property
    def searched_mode(self) -> str:
        """Isotopes and most losses are the same in both modes, and more tables are positive."""
        return "negative" if self.ion_mode == "negative" else "positive"


def study_families(study: Study, rules: IonRules) -> pd.DataFrame:
    """`families_of` for all features of a study, from its study samples."""
    logs = study.logs[study.samples["type"] == "sample"]
    return families_of(logs.to_numpy(), study.features, rules)


def families_of(x: Array, features: pd.DataFrame, rules: IonRules) -> pd.DataFrame:
    """The COLUMNS for every feature, with `window`, `chance` and `notes` in the attrs.

    In a study of several tables each has its own families, since each has its own run. The attrs
    then hold the widest window and the highest chance.
    """
    known = features.reindex(columns=["mz", "rt"]).apply(pd.to_numeric, errors="coerce")
    mz, rt = plain_floats(known.to_numpy(dtype=float, na_value=np.nan)).T
    table = pd.DataFrame(
        {"compound": features.index, "ion": None, "neutral_mass": np.nan},
        features.index.rename("feature"),
    )
    found = []
    notes = []
    lipids = species_codes(features)
    stated = stated_adducts(features)
    for name, at, own in rules_by_table(features, rules):
        adducts = [stated[j] for j in at]
        part = find_families(x[:, at], mz[at], rt[at], own, lipids[at], adducts)
        found.append(part := _as_far_as_known(part, mz[at], own, adducts))
        for column, values in enumerate(
            (features.index[at][part.leader], part.ion, part.neutral_mass)
        ):
            table.iloc[at, column] = values
        notes += [f"{name}: {text}" if name else text for text in part.notes]
    table = table.astype({"ion": "string"})
    for name in ("window", "chance"):
        table.attrs[name] = max(
            (v for f in found if (v := getattr(f, name)) is not None), default=None
        )
    table.attrs["notes"] = notes
    return table


def _as_far_as_known(
    found: Families, mz: Array, rules: IonRules, stated: list[Adduct | None]
) -> Families:
    """Give a lone feature the ion that the user states. Without a known mode, take ours back."""
    if rules.neutral:
        return found
    ion = found.ion.copy()
    mass = found.neutral_mass.copy()
    notes = found.notes
    if rules.ion_mode != rules.searched_mode and np.isfinite(mz).any():
        ion[:] = None
        mass[:] = np.nan
        notes = [*notes, note("unknown_ion_mode")]
    exact = _rounding_step(mz) <= COARSEST_STEP
    for j, adduct in enumerate(stated):
        if adduct and ion[j] is None:
            ion[j] = adduct.name
            mass[j] = adduct.mass(mz[j]) if exact else np.nan
    return replace(found, ion=ion, neutral_mass=mass, notes=notes)


def rules_by_table(features: pd.DataFrame, rules: IonRules) -> list[tuple[str, Array, IonRules]]:
    """Each table's name, the positions of its features, and its rules."""
    tables = {"": np.arange(len(features))}
    if SOURCE_TABLE in features:
        tables = features.groupby(SOURCE_TABLE, sort=False).indices
    modes = features.reindex(columns=[SOURCE_MODE])[SOURCE_MODE]
    parts = []
    for name, at in tables.items():
        mode = next(iter(modes.iloc[at].dropna()), rules.ion_mode)
        parts.append((str(name), at, replace(rules, ion_mode=mode)))
    return parts


def same_compound_pairs(parent: Array) -> Array:
    """Pairs of positions that share a code. A code of -1 is no family."""
    members = pd.DataFrame({"parent": parent, "at": np.arange(len(parent))}).query("parent >= 0")
    pairs = members.merge(members, on="parent")[["at_x", "at_y"]].to_numpy(dtype=int)
    return pairs[pairs[:, 0] < pairs[:, 1]]


def find_families(
    x: Array,
    mz: Array,
    rt: Array,
    rules: IonRules,
    lipids: Array | None = None,
    stated: list[Adduct | None] | None = None,
) -> Families:
    """Group the features of one table into compounds.

    Args:
        x: Samples x features, on a log scale, with NaN where missing.
        mz: Each feature's m/z; NaN where it is not known.
        rt: Each feature's retention time in seconds; NaN where it is not known.
        rules: The ion mode and the tolerance.
        lipids: Codes of the species that the table names, or -1. A family holds at most one.
        stated: The adducts that the table names. No feature is linked as another.
    """
    neutral = rules.neutral
    ppm = rules.ppm
    count = len(mz)
    step = _rounding_step(mz)
    alone = Families(np.arange(count), np.full(count, None), np.full(count, np.nan))
    usable = np.isfinite(mz) & np.isfinite(rt) & (mz > 0)
    if obstacle := _obstacle(mz, rt[usable], neutral, step):
        masses = mz if neutral and step <= COARSEST_STEP else alone.neutral_mass
        notes = [f"{obstacle}, so each feature counts as a compound of its own."]
        return replace(alone, neutral_mass=masses, notes=notes)

    ions, relations = ions_and_relations(rules.searched_mode)
    pairs = mass_matches(np.where(usable, mz, np.nan), ions, relations, ppm or PPM, step)
    lipids = np.full(count, -1) if lipids is None else lipids
    first = lipids[pairs["first"]]
    second = lipids[pairs["second"]]
    pairs = pairs[(first == second) | (first < 0) | (second < 0)]
    if stated and any(stated):
        pairs = pairs[_as_stated(pairs, ions, stated)]
    pairs["apart"] = np.abs(rt[pairs["first"]] - rt[pairs["second"]])
    r, shared = pair_correlations(x, pairs["first"].to_numpy(), pairs["second"].to_numpy())
    tested = shared >= FEWEST_SHARED
    pairs = pairs.assign(r=np.where(tested, r, TOGETHER), tested=tested)
    pairs = pairs[pairs["r"] >= TOGETHER]

    links, window = beyond_chance(pairs, rt[usable])
    found = _assemble(links, ions, mz, x, lipids, alone)
    links = links[found.leader[links["first"]] == found.leader[links["second"]]]
    found = replace(
        found, window=window, chance=float(links["chance"].mean()) if len(links) else None
    )
    return replace(found, notes=_notes(found, links, len(x), int((~usable).sum())))


def _as_stated(pairs: pd.DataFrame, ions: list[Adduct], stated: list[Adduct | None]) -> Array:
    """Which pairs take neither feature for another adduct than the user's. An isotope is none."""
    ours = [ion.name.partition(" [")[0] for ion in ions]
    codes = pd.factorize(np.array([*ours, *(adduct and adduct.name for adduct in stated)], object))
    of_ion, of_feature = np.split(codes[0], [len(ions)])
    agree = np.ones(len(pairs), bool)
    for end in ("first", "second"):
        said = of_feature[pairs[end]]
        agree &= (said < 0) | (said == of_ion[pairs[f"{end}_ion"]])
    return agree


def _rounding_step(mz: Array) -> float:
    """The last decimal place that most masses use, in daltons; 0 beyond the fourth."""
    known = mz[np.isfinite(mz)]
    places = (p for p in range(5) if 2 * (np.abs(known - known.round(p)) < 1e-7).sum() > len(known))
    return next((10.0**-p for p in places), 0.0)


def _obstacle(mz: Array, rt: Array, neutral: bool, step: float) -> str:
    """Why no family can be sought, or nothing."""
    if np.isnan(mz).all():
        return "The table has no m/z"
    if neutral:
        return "The masses are neutral, with their ions merged already"
    if step > COARSEST_STEP:
        return "The masses are nominal, too coarse to tell ions by"
    if len(np.unique(rt)) < 2:
        return "The table has no retention times to show what elutes together"
    return ""


def _assemble(
    links: pd.DataFrame, ions: list[Adduct], mz: Array, x: Array, lipids: Array, alone: Families
) -> Families:
    """Give each feature one ion. A link ties two readings, each a feature taken as an ion.

    Tied readings share a neutral mass, and so make a candidate compound. The best supported
    candidates take their features first, and what is left of the others is tried again.
    """
    # Every job of a method imports this module, and few get here.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    leader = alone.leader.copy()
    ion = alone.ion.copy()
    mass = alone.neutral_mass.copy()
    level = np.nansum(x, axis=0) / np.maximum((~np.isnan(x)).sum(axis=0), 1)
    taken = leader < 0
    named = set(np.flatnonzero(lipids >= 0).tolist())
    while len(links):
        ends = [links[end] * len(ions) + links[f"{end}_ion"] for end in ("first", "second")]
        readings, place = np.unique(np.concatenate(ends), return_inverse=True)
        left, right = place.reshape(2, -1)
        graph = coo_array((np.ones(len(left)), (left, right)), shape=(len(readings),) * 2)
        candidate = connected_components(graph, directed=False)[1]
        feature, kind = np.divmod(readings, len(ions))
        support = np.bincount(candidate[left], links["r"] * (1 - links["chance"]))
        # Of equally supported candidates, that with the likelier ions comes first.
        order = np.lexsort((np.bincount(candidate, kind), -support.round(6)))
        # Each candidate's features, with the likeliest ion of each, and the likeliest first.
        by_ion = np.lexsort((kind, candidate))
        once = np.unique((candidate * len(mz) + feature)[by_ion], return_index=True)[1]
        by_ion = by_ion[np.sort(once)]
        starts = np.searchsorted(candidate[by_ion], np.arange(len(order) + 1)).tolist()
        members = feature[by_ion].tolist()
        kinds = kind[by_ion].tolist()
        waiting: set[int] = set()
        for c in order.tolist():
            own = at = members[starts[c] : starts[c + 1]]
            if not named.isdisjoint(own):
                # Two lipids can be tied through a feature without a name. The likelier ion stays.
                name = next(lipids[j] for j in own if j in named)
                at = [j for j in own if j not in named or lipids[j] == name]
            if waiting.isdisjoint(at):
                read_as = {
                    j: ions[k] for j, k in zip(own, kinds[starts[c] : starts[c + 1]], strict=True)
                }
                ion[at] = [read_as[j].name for j in at]
                taken[at] = True
                mass[at] = median(read_as[j].mass(mz[j]) for j in at)
                leader[at] = max(at, key=level.__getitem__)
            waiting.update(at)
        links = links[~taken[links["first"]] & ~taken[links["second"]]]
    return Families(leader, ion, mass)


def _notes(found: Families, links: pd.DataFrame, samples: int, unplaced: int) -> list[str]:
    related = ~np.isnan(found.neutral_mass)
    notes = ["No kind of ion was seen together more often than by chance, so no family was formed."]
    if related.any():
        notes = [
            f"{related.sum():,} features are ions of "
            f"{counted(len(np.unique(found.leader[related])), 'compound')}. They elute within "
            f"{found.window:g} s of each other, and about {found.chance:.0%} of their links are "
            "chance."
        ]
    if untested := links.loc[~links["tested"], "pair"].nunique():
        few = f"The table has {counted(samples, 'sample')}" if samples < FEWEST_SHARED else ""
        notes.append(
            f"{few or 'Some ions are seldom seen together'}, too few to show that they rise and "
            f"fall together. So {counted(untested, 'link')} rest on mass and time alone."
        )
    if unplaced:
        notes.append(f"{counted(unplaced, 'feature')} without an m/z or a time stayed alone.")
    return notes
