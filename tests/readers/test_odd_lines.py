"""A line that is unlike the others is set aside or named, whatever its title, scale and place."""

import numpy as np
import pandas as pd
import pytest

from helpers import logs, with_gaps
from metamend import MetamendError, read_table

pytestmark = pytest.mark.parametrize("seed", range(12))
COMPOUNDS = [
    f"{a}{b}" for a in ("glyc", "ser", "prol", "taur", "val") for b in ("ine", "ate", "ol")
]


class Case:
    """A samples x features table in a seeded scale and rounding, and a way to read it back."""

    def __init__(self, seed, folder):
        self.rng = np.random.default_rng(seed)
        self.path = folder / "table.csv"
        self.form = seed % 3
        names = self.pick("S{:02}", "run_{}", "inj{}_pos")
        self.raw = np.exp(with_gaps(logs(10, 30, seed), 0.05, seed))
        self.raw.index = [names.format(i + 1) for i in range(10)]
        self.table = self.scaled(self.raw)

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def scaled(self, raw):
        return (raw.round(), (raw / 1e4).round(3), np.log2(raw).round(2))[self.form]

    def beside(self, table, extra):
        """With more columns, at either end."""
        return pd.concat([table, extra][:: self.pick(1, -1)], axis=1)

    def read(self, table, corner="feature", **settings):
        table.rename_axis(corner).to_csv(self.path)
        return read_table(self.path, **settings)


@pytest.fixture
def case(seed, tmp_path):
    return Case(seed, tmp_path)


def handled(study, names):
    """Whether each is no intensity, or stands in a warning."""
    kept = {*study.samples.index, *study.features.index}
    said = " ".join(study.reading.warnings)
    return all(name not in kept or repr(name) in said for name in names)


def whole(study, case):
    return {*case.table.index} <= {*study.samples.index} and {*case.table} <= {
        *study.features.index
    }


def test_a_plain_table_raises_no_doubt(case):
    for table, corner in ((case.table.T, "feature"), (case.table, "sample")):
        study = case.read(table, corner)
        assert study.intensities.shape == (10, 30)
        assert not [text for text in study.reading.warnings if "were read as" in text]


def test_counts_beside_the_injections(case):
    titles = case.pick(["north", "south", "east", "west"], ["ko", "wt"], ["hits"], list("abcdefg"))
    counts = pd.DataFrame(case.rng.integers(0, 6, (30, len(titles))), case.table.columns, titles)
    study = case.read(case.beside(case.table.T, counts))
    assert handled(study, titles) and whole(study, case)


def test_a_molecular_weight(case):
    title = case.pick("Weight", "MolWt", "Mol. weight (Da)", "formula_weight", "Gewicht")
    weights = pd.Series(case.rng.uniform(80, 700, 30), case.table.columns, name=title)
    study = case.read(case.beside(case.table.T, weights.round(case.pick(1, 4))))
    assert handled(study, [title]) and whole(study, case)


def test_totals_that_do_not_add_up(case):
    form = case.pick("Total of {}", "Sum {}", "{} total", "Total_{}")
    parts = []
    for name, first in (("PC", 0), ("PE", 10), ("PS", 20)):
        members = case.raw.iloc[:, first : first + 10]
        total = members.sum(axis=1) * case.pick(1, case.rng.uniform(1, 1.4, 10))
        parts.append(case.beside(members, total.rename(form.format(name))))
    study = case.read(case.scaled(pd.concat(parts, axis=1)).T)
    assert handled(study, [form.format(name) for name in ("PC", "PE", "PS")]) and whole(study, case)


def test_facts_about_the_samples_beside_their_labels(case):
    titles = case.pick(
        ["BW", "Cortex"], ["UPDRS score"], ["Liver (g)"], ["PainScale", "waist [cm]"]
    )
    facts = pd.DataFrame(case.rng.uniform(15, 40, (10, len(titles))), case.table.index, titles)
    facts = facts.round(case.pick(0, 1, 2))
    labels = pd.DataFrame({"SEX": ["f", "m"] * 5, "AGE": range(40, 50)}, case.table.index)
    table = case.table.rename(columns=dict(zip(case.table, COMPOUNDS, strict=False)))
    between = "Cortex" not in titles and case.pick(True, False)
    parts = [table, facts, labels] if between else [table, labels, facts]
    study = case.read(pd.concat(parts[:: case.pick(1, -1)], axis=1), "sample")
    assert handled(study, titles) and {*table} <= {*study.features.index}


def test_each_injection_twice(case):
    form = case.pick("{}_LFQ", "{} norm", "Normalized: {}", "{}.ibaq", "{}_b")
    again = case.scaled(case.raw * case.rng.uniform(0.8, 1.2, (10, 1))).rename(form.format)
    study = case.read(case.beside(case.table.T, again.T))
    assert whole(study, case) and "Each injection" in " ".join(study.reading.warnings)
    assert len(study.samples) == (20 if form == "{}_b" else 10)


def test_ms_dials_two_units(case):
    units = ["Height", "pmol/mg tissue"][:: case.pick(1, -1)]
    blocks = {"Height": case.table.T, "pmol/mg tissue": case.table.T * 0.5}
    lines = [["", "", "Class", *["a", "b"] * 10], ["", "", "Unit", *np.repeat(units, 10)]]
    lines.append(["Alignment ID", "Average Rt(min)", "Average Mz", *[*case.table.index] * 2])
    for i, row in enumerate(pd.concat([blocks[unit] for unit in units], axis=1).to_numpy()):
        lines.append([i, 1.5, 100.5 + i, *row])
    pd.DataFrame(lines).to_csv(case.path, header=False, index=False)
    assert "Only 'Height' was read" in " ".join(read_table(case.path).reading.warnings)
    assert "2 blocks" in " ".join(read_table(case.path).reading.warnings)
    for unit, block in blocks.items():
        np.testing.assert_allclose(read_table(case.path, values=unit).intensities, block.T)


def test_qcs_under_many_names(case):
    form = case.pick(
        "run_PoolA{}", "poolb_{}", "QCa{}", "PooledSample{}", "MasterPool_{}", "QCmix{}"
    )
    chosen = case.rng.choice(case.table.index, 3, replace=False)
    names = {old: form.format(i) for i, old in enumerate(chosen)}
    by_name = case.read(case.table.rename(names).T).samples["type"]
    assert set(by_name.index[by_name == "qc"]) == set(names.values())
    marks = np.where(case.table.index.isin(chosen), case.pick("QC", "pool", "Pooled QC"), "7")
    table = case.table.assign(**{case.pick("Sample #", "Vial", "Note"): marks})
    by_fact = case.read(table, "sample").samples["type"]
    assert set(by_fact.index[by_fact == "qc"]) == set(chosen)


def test_rows_between_two_stray_quotes(case):
    delimiter = case.pick(",", ";", "\t")
    lines = case.table.T.rename_axis("feature").to_csv(sep=delimiter).splitlines()
    first, last = sorted(case.rng.choice(range(1, 31), 2, replace=False))
    lines[first] = f'"{lines[first]}'
    lines[last] = lines[last].replace(delimiter, f'"{delimiter}', 1)
    case.path.write_bytes(case.pick("\n", "\r\n").join(lines).encode())
    with pytest.raises(MetamendError, match=f"line {first + 1}: a quotation mark"):
        read_table(case.path)
    remarks = case.table.T.assign(Comment="seen twice, in 2019,\nand again, in 2020")
    assert case.read(remarks).intensities.shape == (10, 30)


def test_a_range_that_leaves_out_a_feature(case):
    form = case.pick("cpd{}_ratio_LH", "{} mean", "score {}")
    table = case.table.rename(columns=lambda name: form.format(name[1:]))
    study = case.read(table, "HTP", data="C2:", orientation="samples_in_rows")
    assert repr(table.columns[0]) in " ".join(study.reading.warnings)


def test_named_compounds_beside_numbered_unknowns(case):
    count = case.pick(2, 5, 12)
    form = case.pick("{}", "unknown_{}", "X - {}")
    numbers = case.rng.choice(90000, 30 - count, replace=False) + 1000
    table = case.table.set_axis([*COMPOUNDS[:count], *map(form.format, numbers)], axis=1)
    study = case.read(table.iloc[:, :: case.pick(1, -1)], "sample")
    assert "were read as features" not in " ".join(study.reading.warnings)


def test_untitled_row_names_beside_a_column_of_names(case):
    table = case.table.T
    table.insert(0, case.pick("feature", "name", "Compound"), table.index + "_x")
    assert case.read(table, "").intensities.shape == (10, 30)
