"""Candidates for a compound's identity, by its neutral mass alone."""

import numpy as np
import pandas as pd

from metamend.network.adducts import NEUTRAL
from metamend.network.mass_edges import compound_matches
from metamend.network.metabolic import Metabolic

DECOY_SHIFTS = tuple(sign * daltons for daltons in range(3, 13) for sign in (-1, 1))
"""Whole daltons keep the mass defect, so a shifted mass is as plausible as the true one."""
COLUMNS = ["compound", "mass_match_names", "mass_match_kegg_ids"]


def mass_matches(ions: pd.DataFrame, network: Metabolic, ppm: float) -> pd.DataFrame:
    """A row per compound whose neutral mass is within `ppm` of a compound of the network.

    Its attrs hold how many compounds were `searched`, and the share of the matches that shifted
    masses put down to `chance`. No mass tells isomers apart, so a true match has rivals too.
    """
    masses = ions.dropna(subset="neutral_mass").groupby("compound")["neutral_mass"].first()

    def matched(shift: float) -> pd.DataFrame:
        return compound_matches(masses.to_numpy() + shift, network, [NEUTRAL], ppm)

    known = network.compounds.drop_duplicates("id").set_index("id")
    names = known.reindex(columns=["name"])["name"].astype(object).fillna(known.index.to_series())
    rows = [
        (
            masses.index[position],
            "; ".join(dict.fromkeys(names[ids])),
            "; ".join(ids[ids.str.fullmatch(r"C\d{5}")]),
        )
        for position, ids in matched(0).sort_values("id").groupby("feature")["id"]
    ]
    found = pd.DataFrame(rows, columns=COLUMNS, dtype="string")
    by_chance = np.mean([matched(shift)["feature"].nunique() for shift in DECOY_SHIFTS])
    chance = min(float(by_chance) / len(found), 1.0) if len(found) else None
    found.attrs.update(searched=len(masses), chance=chance)
    return found
