"""A metabolic network: compounds with neutral masses, and the pairs that share a reaction."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from metamend import store
from metamend.errors import InputError, listing
from metamend.network.adducts import formula_mass

CURRENCY = frozenset(
    f"C{number:05d}"
    for number in (
        *(1, 7, 11, 14, 27, 80, 1342),  # water, O2, CO2, NH3, H2O2, H+, NH4+
        *(9, 13, 59),  # phosphate, diphosphate, sulfate
        *(2, 8, 20, 44, 35, 75, 15, 63, 112, 55),  # ATP, ADP, AMP, and those of G, U and C
        *(3, 4, 5, 6, 16, 1352),  # NAD(P)(H), FAD(H2)
        *(10, 19, 21),  # CoA, S-adenosyl-methionine and -homocysteine
    )
)
_ODD_VALENCE = ("H", "N", "P", "F", "Cl", "Br", "I")
_SAME_MASS = 0.01
"""In daltons; the model's masses are rounded."""


@dataclass
class Metabolic:
    """`compounds` has id, mass and perhaps name; `edges` has source and target."""

    compounds: pd.DataFrame
    edges: pd.DataFrame
    omitted: list[str] = field(default_factory=list)
    """Compounds that take part in a reaction, and of which the source has no entry."""

    def without_currency(self, max_partners: int) -> "Metabolic":
        """Drop the listed currency metabolites, then any compound with over `max_partners`."""
        pairs = np.sort(self.edges[["source", "target"]].to_numpy(dtype=str), axis=1)
        edges = pd.DataFrame(pairs, columns=["source", "target"]).drop_duplicates()
        edges = edges[(edges["source"] != edges["target"]) & ~edges.isin(CURRENCY).any(axis=1)]
        partners = pd.concat([edges["source"], edges["target"]]).value_counts()
        hubs = set(partners.index[partners > max_partners])
        return Metabolic(self.compounds, edges[~edges.isin(hubs).any(axis=1)])

    def save(self, folder: store.Location) -> None:
        """Write the two tables."""
        store.write_frame(Path(folder, "compounds.parquet"), self.compounds)
        store.write_frame(Path(folder, "edges.parquet"), self.edges, {"omitted": self.omitted})

    @classmethod
    def load(cls, folder: store.Location) -> "Metabolic":
        """Read what `save` wrote."""
        return cls(
            store.read_frame(Path(folder, "compounds.parquet")),
            store.read_frame(Path(folder, "edges.parquet")),
            store.read_meta(Path(folder, "edges.parquet")).get("omitted", []),
        )


def neutral_mass(mass: float, formula: str) -> float:
    """Give an acid its proton back, where the model lists the anion's formula and mass.

    A neutral molecule has an even number of atoms of odd valence. With an odd number and an acid's
    oxygens it is an anion, unless it may be a cation like choline, which needs nitrogen, sulfonium
    or a metal. Those stay as listed, as does a mass that its formula does not give.
    """
    atoms = {
        symbol: int(count or 1) for symbol, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula)
    }
    if not re.fullmatch(r"([A-Z][a-z]?\d*)+", formula) or not set(atoms) <= {
        "C",
        "O",
        "S",
        *_ODD_VALENCE,
    }:
        return mass
    odd = sum(atoms.get(symbol, 0) for symbol in _ODD_VALENCE) % 2
    sulfate = "S" in atoms and atoms.get("O", 0) >= 4 and atoms.get("N", 0) <= 1
    acid = sulfate or (atoms.get("O", 0) >= 2 and not {"N", "S"} & set(atoms))
    if odd and acid and abs(mass - formula_mass(formula)) < _SAME_MASS:
        return mass + formula_mass("H")
    return mass


def from_mummichog() -> Metabolic:
    """The human model inside the installed mummichog package."""
    from mummichog.JSON_metabolicModels import metabolicModels

    model = metabolicModels["human_model_mfn"]
    compounds = model["Compounds"].items()
    masses = sorted(
        (name, neutral_mass(float(c["mw"]), c["formula"]), c["name"].split(";")[0] or name)
        for name, c in compounds
        if c["mw"] > 0
    )
    return Metabolic(
        pd.DataFrame(masses, columns=["id", "mass", "name"]),
        pd.DataFrame(model["cpd_edges"], columns=["source", "target"]),
    )


def from_tables(compounds: store.Location, edges: store.Location) -> Metabolic:
    """A user's compounds (`id`, and `mass` or `formula`) and edges (two id columns)."""
    # Every job that runs a method imports this module, and none of them needs the readers.
    from metamend.readers.records import ReadOptions
    from metamend.readers.sheets import Sheet
    from metamend.readers.vocabulary import key

    sheet = Sheet(compounds, ReadOptions())
    keys = [key(title) for title in sheet.titles]
    ids = sheet.text(keys.index("id") if "id" in keys else 0)
    if "mass" not in keys and "formula" not in keys:
        raise InputError(f"{compounds}: no column `mass` or `formula`. Add one.")
    names = sheet.text(keys.index("name")) if "name" in keys else ids
    column = keys.index("mass" if "mass" in keys else "formula")
    masses = sheet.grid.values[sheet.rows, column].copy()
    for i, text in enumerate(sheet.text(column)):
        try:
            masses[i] = masses[i] if "mass" in keys else formula_mass(text)
        except ValueError:
            masses[i] = np.nan
        if not 0 < masses[i] < np.inf:
            raise InputError(
                f"{sheet.grid.place(sheet.rows[i], column)}: {text!r} gives no mass. Correct it."
            )
    sheet = Sheet(edges, ReadOptions())
    keys = [key(title) for title in sheet.titles]
    if len(keys) < 2:
        raise InputError(f"{edges}: give two columns of compound ids, `source` and `target`.")
    ends = (
        [keys.index(n) for n in ("source", "target")]
        if {"source", "target"} <= set(keys)
        else [0, 1]
    )
    pairs = pd.DataFrame({"source": sheet.text(ends[0]), "target": sheet.text(ends[1])})
    if strangers := sorted(set(pairs.to_numpy().ravel()) - set(ids)):
        raise InputError(f"{edges}: {listing(strangers)} not in {compounds}. Add or remove them.")
    return Metabolic(pd.DataFrame({"id": ids, "mass": masses, "name": names}), pairs)
