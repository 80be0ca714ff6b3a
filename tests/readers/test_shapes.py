"""Tables with random margins are read right or refused, and `data` reads every one of them."""

import csv

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from helpers import DATA, logs, with_gaps
from metamend import read_table
from metamend.cli import main
from metamend.errors import InputError, MetamendError
from metamend.readers.text.grid import column_letters

FAULTS = DATA / "faults"
PLAIN = FAULTS / "plain_for_sheets.csv"


def some(rng, options):
    return {name: options[name] for name in rng.permutation(list(options))[: rng.integers(4)]}


def random_table(seed):
    """The lines of a file, the intensities in it, and the settings that name its block."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(6, 14), rng.integers(12, 30)
    table = np.exp(with_gaps(logs(n, p, seed), 0.08, seed)).round(int(rng.choice([0, 2])))
    of_samples = {
        "group": rng.choice(["fed", "fasted"], n),
        "batch": rng.integers(1, 3, n),
        "order": rng.permutation(n) + 1,
        "sex": rng.choice(["f", "m"], n),
        "age": rng.integers(20, 80, n),
    }
    of_features = {
        "m/z": rng.uniform(80, 900, p).round(4),
        "RT [min]": rng.uniform(1, 14, p).round(2),
        "formula": [f"C{k}H{2 * k}O2" for k in range(2, p + 2)],
        "score": rng.uniform(50, 99, p).round(1),
    }
    samples = {"sample": [f"inj_{k:02}" for k in range(n)], **some(rng, of_samples)}
    features = {"metabolite": [f"cpd{k}" for k in range(p)], **some(rng, of_features)}
    turned = rng.random() < 0.5
    top, left, x = (features, samples, table) if turned else (samples, features, table.T)
    (_, names), *facts = top.items()
    blank = [""] * (len(left) - 1)
    if rng.random() < 0.6:  # An empty corner.
        lines = [*([*blank, label, *cells] for label, cells in facts), [*left, *names]]
    else:
        lines = [[*left, *names], *([label, *blank, *cells] for label, cells in facts)]
    lines = [["Feeding study"], []][: rng.integers(3)] + lines
    start = f"{column_letters(len(left))}{len(lines) + 1}:"
    for i, row in enumerate(x.to_numpy()):
        lines.append([*(cells[i] for cells in left.values()), *("" if v != v else v for v in row)])
    way = "samples_in_rows" if turned else "samples_in_columns"
    expected = pd.DataFrame(table.to_numpy(), samples["sample"], features["metabolite"])
    return lines, expected, {"data": start, "orientation": way}


def write(folder, lines):
    with open(folder / "table.csv", "w", newline="") as file:
        csv.writer(file).writerows(lines)
    return folder / "table.csv"


@pytest.mark.parametrize("seeds", np.arange(120).reshape(4, -1).tolist())
def test_never_misread_and_always_read_with_data(seeds, tmp_path):
    refused = 0
    for seed in seeds:
        lines, expected, settings = random_table(seed)
        path = write(tmp_path, lines)
        assert read_table(path, **settings).intensities.equals(expected), seed
        try:
            assert read_table(path).intensities.equals(expected), seed
        except InputError as refusal:
            refused += 1
            assert "set `data`" in str(refusal)
    assert refused < len(seeds) / 5


def test_a_closed_range_and_the_places_of_the_names(tmp_path):
    lines = [["x", "y", "a", "b", "c", "d"], ["", "", "p", "q", "r", "s"]]
    lines += [[f"f{k}", f"g{k}", k, 2 * k, 3 * k, "text"] for k in (200, 300, 400)]
    how = {"orientation": "samples_in_columns", "sample_names": 1, "feature_names": "B"}
    table = read_table(write(tmp_path, lines), data="C3:E4", **how).intensities
    assert table.to_dict("list") == {"g200": [200, 400, 600], "g300": [300, 600, 900]}
    assert list(table.index) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"data": "2B"}, "Write a range such as"),
        ({"data": "Z90:"}, "holds no numbers"),
        ({"data": "B2:", "sample_names": "A"}, "give a row's number"),
    ],
)
def test_a_wrong_range_says_why(settings, words):
    with pytest.raises(MetamendError, match=words):
        read_table(PLAIN, **settings)


def test_a_word_for_a_gap(tmp_path):
    (path := tmp_path / "t.csv").write_text(PLAIN.read_text().replace("77561", "lost"))
    with pytest.raises(InputError, match="(?s)`gap_values`.*inj_01.*lost.*`data: B2:I13`"):
        read_table(path)
    assert read_table(path, gap_values=["lost"]).intensities.isna().to_numpy().sum() == 4


def test_a_short_list_of_columns_means_those_and_no_others():
    assert len(read_table(PLAIN, sample_columns=["inj_01", "inj_02"]).intensities) == 2
    features = list(read_table(PLAIN).features.index[:2])
    assert list(read_table(PLAIN, feature_columns=features).features.index) == features


@pytest.mark.parametrize("key", ["path", "file"])
def test_an_entry_names_its_file_under_table(key):
    with pytest.raises(MetamendError, match="Write {table: "):
        read_table([{key: PLAIN}])


def test_inspect_shows_the_corner_with_its_roles():
    shown = CliRunner().invoke(main, ["inspect", str(FAULTS / "corner_serrf.csv")]).output
    lines = [line.split() for line in shown.splitlines()]
    assert ["4", "sample", "names", "No", "label", "inj_01", "inj_02", "inj_03"] in lines
    assert ["annotation", "feature", "names", "sample", "sample", "sample"] in lines
    assert "`data: C5:J16`" in shown
    narrow = CliRunner().invoke(main, ["inspect", str(PLAIN), "--data", "B2:E9"]).output
    assert "8 features x 4 injections" in narrow


def test_two_modes_are_one_study():
    tables = [
        FAULTS / "two_modes_pos.csv",
        {"table": FAULTS / "two_modes_neg.csv", "ion_mode": "negative"},
    ]
    study = read_table(tables, FAULTS / "two_modes.samples.csv")
    assert study.intensities.equals(read_table(PLAIN).intensities)
    assert study.samples["group"].value_counts().to_dict() == {"fed": 4, "fasted": 4}
    assert study.features["source_ion_mode"].iloc[-1] == "negative"


def test_tables_that_share_no_sample_are_refused():
    with pytest.raises(InputError, match="shares no sample"):
        read_table([PLAIN, FAULTS / "r_names.csv"])
    with pytest.raises(InputError, match="listed twice"):
        read_table([PLAIN, PLAIN])


@pytest.mark.parametrize("ids", [list(range(1, 13)), [f"feature #{k}" for k in range(1, 13)]])
def test_a_feature_sheet_may_use_another_column_or_the_position(ids, tmp_path):
    pd.DataFrame({"feature": ids, "lower": 5}).to_csv(tmp_path / "sheet.csv", index=False)
    study = read_table(FAULTS / "elmaven_groups.csv", features=tmp_path / "sheet.csv")
    assert (study.features["lower"] == 5).all()


def planted(kind, table, rng):
    """A features x samples table as text, with one odd line; and that line's name."""
    n, p = table.shape[1], len(table)
    if kind == "subtotal":
        name, at = rng.choice(["Total of PC", "PC"]), int(rng.integers(3, p))
        line = table[:at].sum().round(2).to_frame(name).T
        return pd.concat([table[:at], line, table[at:]]), name
    if kind == "covariate":
        name, low, high = [("SEX", 0, 2), ("AGE", 20, 80), ("xq", 1, 4)][rng.integers(3)]
        line = pd.DataFrame(
            [np.resize(rng.permutation(range(low, high)), n)], [name], table.columns
        )
        return pd.concat([line, table] if rng.random() < 0.5 else [table, line]), name
    table = table.copy()
    if kind == "count":
        table.insert(int(rng.choice([0, n])), "zq", rng.integers(1, n, p))
        return table, "zq"
    name = rng.choice(table.columns)
    table[name] = table[name].map(lambda v: str(v).replace(".", ","), na_action="ignore")
    return table, name


@pytest.mark.parametrize("kind", ["subtotal", "covariate", "count", "mark"])
def test_an_odd_line_is_set_aside_or_named_and_a_clean_table_is_left_in_peace(kind, tmp_path):
    path = tmp_path / "table.tsv"
    for seed in range(25):
        rng, truth = np.random.default_rng(seed), random_table(seed)[1]
        truth.T.rename_axis("metabolite").to_csv(path, sep="\t")
        assert read_table(path).reading.warnings == [], seed
        table, odd = planted(kind, truth.T, rng)
        table.rename_axis("metabolite").to_csv(path, sep="\t")
        study = read_table(path)
        assert study.intensities.loc[truth.index, truth.columns].equals(truth), seed
        named = repr(str(odd)) in " ".join(study.reading.warnings)
        assert study.intensities.shape == truth.shape or named, seed
