"""Adduct ions and their masses."""

import csv
import re
from dataclasses import dataclass
from functools import cache

import pandas as pd
from molmass import ELECTRON, ELEMENTS, Formula

from metamend.errors import ConfigError, unknown
from metamend.numerics import Array
from metamend.paths import RESOURCES

DEFAULTS = {
    "positive": ("M+H", "M+NH4", "M+Na", "M+K", "M+2Na-H"),
    "negative": ("M-H", "M+Cl", "M+FA-H", "M-H2O-H", "M+Na-2H"),
}
CARBON_13 = ELEMENTS["C"].isotopes[13].mass - 12.0
SAME_MASS = 1e-4
"""In daltons. Two spellings of one formula differ by less."""

_ADDUCT_TITLE = re.compile(
    r"(precursor|main|best|reference)?(adducts?|ion)(ion)?(type|name|form|species)?"
    r"|ionidentitiesionidentities|precursortype"
)
_ADDUCT = re.compile(
    r"[\[(]?(?P<molecules>\d*)M(?P<parts>(?:[+-]\d*[A-Za-z][A-Za-z\d]*)*)"
    r"(?:[\])](?P<before>\d)?)?(?:(?P<sign>[+-])(?P<after>\d)?)?"
)
_DASHES = str.maketrans(
    "\N{MINUS SIGN}\N{EN DASH}\N{SUPERSCRIPT MINUS}\N{SUPERSCRIPT PLUS SIGN}", "---+"
)
_ABBREVIATIONS = {
    "FA": "CH2O2",
    "HAC": "C2H4O2",
    "HOAC": "C2H4O2",
    "AC": "C2H3O2",
    "OAC": "C2H3O2",
    "TFA": "C2HF3O2",
    "ACN": "C2H3N",
    "MEOH": "CH4O",
    "ISOPROP": "C3H8O",
    "DMSO": "C2H6OS",
}


@dataclass(frozen=True)
class Adduct:
    """An ion of one or more molecules."""

    name: str
    molecules: int
    charge: int
    shift: float

    def mz(self, mass: Array | float) -> Array | float:
        """The m/z of a compound of this neutral mass."""
        return (self.molecules * mass + self.shift) / max(abs(self.charge), 1)

    def mass(self, mz: Array) -> Array:
        """The neutral mass behind an m/z."""
        return (mz * max(abs(self.charge), 1) - self.shift) / self.molecules


NEUTRAL = Adduct("neutral", 1, 0, 0.0)


def formula_mass(formula: str) -> float:
    """The monoisotopic mass; 0 for no formula."""
    return Formula(formula).monoisotopic_mass if formula else 0.0


@cache
def adduct_table(ion_mode: str) -> dict[str, Adduct]:
    """Every adduct on offer in an ion mode."""
    table = {}
    with open(RESOURCES / "adducts.tsv", encoding="utf-8") as lines:
        for row in csv.DictReader(lines, delimiter="\t"):
            charge = int(row["charge"])
            if (charge > 0) == (ion_mode == "positive"):
                shift = (
                    formula_mass(row["gain"]) - formula_mass(row["loss"]) - charge * ELECTRON.mass
                )
                table[row["name"]] = Adduct(row["name"], int(row["molecules"]), charge, shift)
    return table


def choose_adducts(ion_mode: str, names: list[str] | None) -> list[Adduct]:
    """Those of the named adducts that are of this ion mode, or else its five usual ones."""
    table = adduct_table(ion_mode)
    own = [name for name in names or () if name in table]
    return [table[name] for name in own or DEFAULTS[ion_mode]]


def check_adducts(ion_mode: str, names: list[str] | None) -> None:
    """Refuse a name that is no adduct of the ion mode; under auto, of either."""
    modes = [ion_mode] if ion_mode in DEFAULTS else DEFAULTS
    known = [name for mode in modes for name in adduct_table(mode)]
    for name in names or ():
        if name not in known:
            raise ConfigError(f"network: adducts: {unknown('adduct', name, known)}")


@cache
def parse_adduct(text: str) -> Adduct | None:
    """The ion that a file's text stands for, such as [M+HCOO]-, under our name if we have one.

    It is None for a list of several, and for anything else that is not one ion.
    """
    plain = re.sub(r"^(?i:ion=)|\s[\d.]+$|\s", "", text.strip().translate(_DASHES))
    found = _ADDUCT.fullmatch(plain)
    if not found:
        return None
    molecules = int(found["molecules"] or 1)
    try:
        mass = sum(
            int(f"{sign}{count or 1}") * formula_mass(_ABBREVIATIONS.get(name.upper(), name))
            for sign, count, name in re.findall(r"([+-])(\d*)(\w+)", found["parts"])
        )
    except ValueError:
        return None
    charge = None
    if found["sign"]:
        charge = int(f"{found['sign']}{found['before'] or found['after'] or 1}")
    for ours in (*adduct_table("positive").values(), *adduct_table("negative").values()):
        same_mass = abs(ours.shift + ours.charge * ELECTRON.mass - mass) < SAME_MASS
        if same_mass and ours.molecules == molecules and charge in (None, ours.charge):
            return ours if charge or found["parts"] else None
    if not charge:
        return None
    name = f"{found['molecules']}M{found['parts']}"
    return Adduct(name, molecules, charge, mass - charge * ELECTRON.mass)


def stated_adducts(features: pd.DataFrame) -> list[Adduct | None]:
    """Each feature's ion as the user's own annotation has it, from the first column that does."""
    stated: list[Adduct | None] = [None] * len(features)
    for title, cells in features.items():
        if _ADDUCT_TITLE.fullmatch(re.sub(r"[\W_]+", "", str(title).casefold())):
            parsed = (parse_adduct(cell) if isinstance(cell, str) else None for cell in cells)
            stated = [known or new for known, new in zip(stated, parsed, strict=True)]
    return stated
