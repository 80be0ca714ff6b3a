"""An LC-MS study with compounds, adducts, retention times, batches and repeated injections."""

from typing import Literal

import numpy as np
from scipy.special import expit

from metamend.network.adducts import choose_adducts, formula_mass
from metamend.numerics import Array
from metamend.options import Count, Several, Share
from metamend.simulators.common import equal_groups, simulated_study
from metamend.study import Study

# Textbook pathways as chains of formulas, so that simulated masses find real reactions.
_PATHWAYS = (
    "C6H14N4O2 C5H12N2O2 C6H13N3O3 C10H18N4O6 C4H7NO4 C4H8N2O3",  # urea cycle
    "C9H11NO2 C9H11NO3 C9H11NO4 C8H11NO2 C8H11NO3 C9H13NO3",  # catecholamines
    "C11H12N2O2 C11H12N2O4 C10H12N2O3 C10H12N2O4 C7H7NO3",  # kynurenine
    "C10H13N5O4 C10H12N4O5 C5H4N4O C5H4N4O2 C5H4N4O3",  # purines
    "C6H8O7 C6H6O6 C4H6O4 C4H4O4 C4H6O5",  # citric acid cycle
    "C5H11NO2S C4H9NO2S C7H14N2O4S C3H7NO2S C3H7NO4S",  # sulfur amino acids
    "C9H13N3O5 C9H12N2O6 C4H4N2O2 C4H6N2O2 C4H8N2O3",  # pyrimidines
    "C6H9N3O2 C6H6N2O2 C6H8N2O3 C6H10N2O4",  # histidine
)


def lcms(
    rng: np.random.Generator,
    template: Array | None,
    *,
    specimens: Several = 40,
    compounds: Several = 60,
    injections: Count = 3,
    batches: Count = 2,
    groups: Count = 2,
    ion_mode: Literal["positive", "negative"] = "positive",
    censored: Share = 0.1,
    random: Share = 0.04,
    absent: Share = 0.02,
) -> Study:
    """Compounds of a pathway vary together, and a compound's ions closely so.

    Missing values have three causes: a soft detection limit near the `censored` quantile, `random`
    losses, and compounds truly `absent` from a specimen. Compounds beyond the pathways are
    unknowns.
    """
    known = [(k, formula_mass(f)) for k, chain in enumerate(_PATHWAYS) for f in chain.split()]
    known += [(int(rng.integers(12)), rng.uniform(120, 700)) for _ in range(compounds)]
    pathway, mass = (np.array(column) for column in zip(*known[:compounds], strict=True))
    group = equal_groups(specimens, groups)
    changed = rng.random(compounds) < 0.25
    level = (
        rng.normal(12.5, 1.0, compounds) + 0.5 * rng.standard_normal((specimens, 12))[:, pathway]
    )
    level += 0.4 * rng.standard_normal((specimens, compounds))
    level += group[:, None] * changed * rng.choice([-0.7, 0.7], compounds)
    level[rng.random(level.shape) < absent] = np.nan

    adducts = choose_adducts(ion_mode, None)
    formed = rng.random((compounds, len(adducts))) < [1.0, 0.3, 0.6, 0.3, 0.15]
    compound, ion = np.nonzero(formed)
    specimen = np.repeat(np.arange(specimens), injections)
    batch = specimen % batches
    x = level[specimen][:, compound] - (ion > 0) * rng.uniform(0.5, 2.0, len(ion))
    x += rng.normal(0, 0.15, (specimens, len(ion)))[specimen] + rng.normal(0, 0.12, x.shape)
    x += rng.normal(0, 0.2, (batches, len(ion)))[batch]
    lost = rng.random(x.shape) < random + expit((np.nanquantile(x, censored) - x) / 0.2) * (
        censored > 0
    )
    raw = np.where(lost, np.nan, np.exp(x).round(1))

    study = simulated_study("lcms", raw, group[specimen], changed[compound], "linear")
    study.samples["specimen"] = [f"P{s + 1}" for s in specimen]
    study.samples["batch"] = [f"B{b + 1}" for b in batch]
    exact = np.array([adducts[a].mz(mass[c]) for c, a in zip(compound, ion, strict=True)])
    study.features["mz"] = (exact * (1 + rng.normal(0, 1.5e-6, len(ion)))).round(5)
    study.features["rt"] = (
        rng.uniform(30, 600, compounds)[compound] + rng.normal(0, 1, len(ion))
    ).round(1)
    study.features["adduct"] = [adducts[a].name for a in ion]
    study.reading.headers = {"mz": "mz", "rt": "rt [s]", "adduct": "adduct"}
    return study
