"""Adduct ions and their masses."""

import csv
from dataclasses import dataclass
from functools import cache

from molmass import ELECTRON, ELEMENTS, Formula

from metamend.errors import ConfigError, unknown
from metamend.numerics import Array
from metamend.paths import RESOURCES

DEFAULTS = {
    "positive": ("M+H", "M+NH4", "M+Na", "M+K", "M+2Na-H"),
    "negative": ("M-H", "M+Cl", "M+FA-H", "M-H2O-H", "M+Na-2H"),
}
CARBON_13 = ELEMENTS["C"].isotopes[13].mass - 12.0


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
    """The named adducts, or the ion mode's five usual ones."""
    table = adduct_table(ion_mode)
    for name in names or ():
        if name not in table:
            raise ConfigError(f"network: adducts: {unknown(f'{ion_mode} adduct', name, table)}")
    return [table[name] for name in names or DEFAULTS[ion_mode]]
