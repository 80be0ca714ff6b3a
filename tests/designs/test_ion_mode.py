"""The ion mode comes from the table, and the user's adduct wins over ours."""

import numpy as np
import pandas as pd
import pytest

import metamend
from helpers import ROOT, logs
from metamend.network.adducts import parse_adduct, stated_adducts
from metamend.network.ion_mode import ion_modes
from metamend.simulators.lcms import lcms

GLUCOSE = 180.06339


@pytest.mark.parametrize(
    ("text", "name", "mz"),
    [
        ("[M-H]-", "M-H", 179.05611),
        ("M-H", "M-H", 179.05611),
        ("[M \N{MINUS SIGN} H]1-", "M-H", 179.05611),
        ("[M+HCOO]-", "M+FA-H", 225.06159),
        ("[M+FA-H]-1", "M+FA-H", 225.06159),
        ("[M-H2O+H]+", "M+H-H2O", 163.06010),
        ("ION=[M+H+H]2+", "M+2H", 91.03897),
        ("[2M+Na]+ 180.063", "2M+Na", 383.11600),
        ("[M+Cs]+", "M+Cs", 312.96829),
    ],
)
def test_adducts_as_tools_write_them(text, name, mz):
    adduct = parse_adduct(text)
    assert adduct.name == name and adduct.mz(GLUCOSE) == pytest.approx(mz, abs=2e-5)


@pytest.mark.parametrize("text", ["", "M", "null", "M+H, M+Na", "[M+Xx]+", "[M+1]+", "Met"])
def test_what_is_not_one_adduct(text):
    assert parse_adduct(text) is None


@pytest.mark.parametrize("mode", ["positive", "negative"])
def test_the_mode_by_the_annotations_or_by_the_masses(mode):
    study = lcms(np.random.default_rng(0), None, ion_mode=mode)
    other = {"positive": "negative", "negative": "positive"}[mode]
    masses = study.features[["mz", "rt"]]
    assert set(ion_modes(study.features, other)) == set(ion_modes(masses)) == {mode}
    assert set(ion_modes(masses, other)) == {other}
    assert set(ion_modes(masses[:3].assign(Polarity=mode[:3].upper()))) == {mode}


def glucose_and_its_isotope():
    rng = np.random.default_rng(0)
    x = logs(12, 60, noise=1.0)
    x["F1"] = x["F0"] - 2.5
    features = pd.DataFrame(
        {"mz": rng.uniform(200, 600, 60), "rt": np.arange(60) * 12.0}, x.columns
    )
    features.iloc[:2] = [[179.05611, 5.0], [180.05946, 5.0]]
    return x, features


def test_no_neutral_mass_without_a_mode():
    x, features = glucose_and_its_isotope()
    ions = metamend.group_ions(x, features)
    assert ions.at["F1", "compound"] == "F0" and ions["neutral_mass"].isna().all()
    for ions in (
        metamend.group_ions(x, features, "negative"),
        metamend.group_ions(x, features.assign(Adduct="[M-H]-")),
    ):
        assert list(ions["ion"][:2]) == ["M-H", "M-H [13C1]"]
        assert ions.at["F1", "neutral_mass"] == pytest.approx(GLUCOSE, abs=1e-4)


def test_no_ion_of_the_example_contradicts_its_annotation():
    study = metamend.read_table(ROOT / "resources/liver/table.csv")
    ions = metamend.group_ions(study.logs, study.features)
    stated = [adduct.name if adduct else None for adduct in stated_adducts(study.features)]
    known = pd.notna(stated)
    assert known.sum() == study.features["Ion"].count()
    assert list(ions["ion"][known].str.split(" ").str[0]) == list(filter(None, stated))
    theirs = study.features["M meas."][known & (study.features["Ion"] == "[M+NH4]+")]
    assert (ions["neutral_mass"] - theirs).abs().median() < 0.001
