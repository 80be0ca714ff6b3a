"""What a run hands back, and what it must keep to itself."""

import base64
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from helpers import logs, snakemake, write_config
from metamend import compare, read_table
from metamend.cli import main
from metamend.paths import checksum
from metamend.planning.downloads import place_of
from metamend.report.private import Private

WHOLE = np.exp(logs(16, 24)).round(1).rename(index=lambda name: f"Person{name[1:]}x")
WHOLE = WHOLE.rename(columns={"F7": "\N{GREEK SMALL LETTER BETA}-alanine"})
GROUPS = ["control"] * 8 + ["case"] * 8
FAILED, EXCLUDED = WHOLE.index[[-1, 7]]
KEPT = WHOLE.index.drop([FAILED, EXCLUDED])
URL = "https://anna:hunter2@example.org/s/aB3dE6gH9jK2mN5p/sheet.csv?token=t0ps3cret"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """F0 is in the cases alone. A tenth of the other values are missing, and have a truth."""
    folder = tmp_path_factory.mktemp("project")
    data = tmp_path_factory.mktemp("ward_nine")
    truth = WHOLE.copy()
    truth.iloc[:8, 0] = np.nan
    truth.iloc[2, 1] = np.nan
    truth.iloc[-1, :-2] = np.nan
    table = truth.mask((np.random.default_rng(0).random(truth.shape) < 0.1) & (np.arange(24) > 1))
    for name, frame in (("table", table), ("truth", truth)):
        frame.insert(0, "Date of birth", [f"1961-03-{day + 10}" for day in range(16)])
        frame.rename_axis("sample").to_csv(data / f"{name}.csv")
    sheet = pd.DataFrame({"group": GROUPS, "run": GROUPS}, WHOLE.index.rename("sample"))
    sheet[["group"]].to_csv(data / "sheet.csv")
    sheet.to_csv(data / "confounded.csv")
    download = folder / place_of(URL, checksum(data / "sheet.csv"))
    download.parent.mkdir(parents=True)
    download.write_bytes((data / "sheet.csv").read_bytes())
    (data / "mine.py").write_text(
        "def impute(table):\n    raise OSError(__file__ + table.index[0])\n"
    )
    (data / "mask.py").write_text("def mask(table):\n    return table > table.quantile(0.8)\n")
    gap_filled = {
        "table": str(data / "table.csv"),
        "truth": str(data / "truth.csv"),
        "samples": {"url": URL, "sha256": checksum(data / "sheet.csv")},
        "exclude": [EXCLUDED],
        "methods": {"mend": None, "mine": {"use": str(data / "mine.py")}},
        "scenarios": {"top": {"use": str(data / "mask.py")}},
    }
    confounded = {
        "table": str(data / "table.csv"),
        "samples": str(data / "confounded.csv"),
        "methods": ["median", "mean"],
        "scenarios": {},
    }
    datasets = {"gap_filled": gap_filled, "confounded": confounded}
    write_config(folder, {"defaults": {"replicates": 1}, "datasets": datasets})
    snakemake(folder)
    return folder / "results", data


def delivered(results):
    return pd.read_csv(results / "gap_filled/imputed.csv", index_col=0)[WHOLE.columns]


def test_everything_that_was_measured_comes_back(project):
    results, _ = project
    table = delivered(results)
    assert list(table.index) == list(KEPT)
    cells = pd.read_parquet(results / "gap_filled/imputed_cells.parquet")
    assert cells["feature"].value_counts().to_dict() == {"F0": 7, "F1": 1}
    assert (table != WHOLE.loc[KEPT]).to_numpy().sum() == len(cells)
    assert table["F0"][:7].max() < WHOLE["F0"][8:-1].min()
    assert "truth" in set(pd.read_parquet(results / "gap_filled/scores.parquet")["scenario"])


def test_every_file_and_the_page_show_the_same_values(project):
    results, _ = project
    table = delivered(results)
    filled = pd.read_csv(results / "gap_filled/filled/table.csv", index_col=0)
    assert filled.loc[KEPT, table.columns].to_numpy() == pytest.approx(table.to_numpy(), rel=1e-9)
    reasons = pd.read_csv(results / "gap_filled/open_gaps.csv")["reason"]
    assert set(reasons) == {"in a failed injection"}
    page = (results / "gap_filled/report.html").read_text()
    found = json.loads(re.search("const DATA = (.*);", page)[1])["findings"]
    codes = np.frombuffer(base64.b64decode(found["observed"]), np.uint8).reshape(-1, len(KEPT))
    plotted = (found["low"] + codes.T / 254 * found["span"]).T
    plotted[codes == 255] = np.log2(np.frombuffer(base64.b64decode(found["imputed"]), "<f4"))
    shown = np.log2(table.loc[found["units"], found["features"]]).to_numpy()
    assert pytest.approx(shown, abs=0.05) == plotted.T
    assert (
        "Failed, with far fewer peaks" in page and FAILED in (results / "summary.txt").read_text()
    )


def test_the_tests_are_those_of_compare(project):
    results, data = project
    study = read_table(
        data / "table.csv", data / "sheet.csv", truth=data / "truth.csv", exclude=[EXCLUDED]
    )
    with pytest.warns(UserWarning, match=FAILED):
        expected = compare(study)
    found = pd.read_csv(results / "gap_filled/differences.csv")
    for column in ("p_value", "gap_filled", "detected_reference"):
        assert list(found[column]) == pytest.approx(list(expected[column]))


def test_the_table_for_metaboanalyst(project, tmp_path):
    results, data = project
    options = ["--samples", data / "sheet.csv", "--set", f"truth={data / 'truth.csv'}"]
    options += ["--set", f"exclude=[{EXCLUDED}]", "--layout", "metaboanalyst"]
    arguments = ["impute", data / "table.csv", "-o", tmp_path / "out.csv", *options]
    said = CliRunner().invoke(main, list(map(str, arguments))).output
    assert said.count(FAILED) == 1
    for file in (results / "gap_filled/metaboanalyst.csv", tmp_path / "out.csv"):
        names, labels, *rows = (line.split(",") for line in file.read_text("ascii").splitlines())
        assert names == ["Sample", *KEPT] and labels == ["Label", *GROUPS[1:-1]]
        assert [row[0] for row in rows[6:8]] == ["F6", "beta-alanine"]
        values = np.array([row[1:] for row in rows], float).T
        assert values == pytest.approx(delivered(results).to_numpy())


def test_a_winner_that_was_not_asked_for_keeps_the_marker(project):
    folder = project[0] / "confounded"
    marker = pd.read_csv(folder / "imputed.csv")["F0"]
    lowest = WHOLE["F0"][8:-1].min()
    floor = WHOLE.min().quantile(0.05) / np.exp(2.5)
    # It has most likely dropped, and so lies about halfway between the two on a log scale.
    assert np.log(marker[:8]).tolist() == pytest.approx([np.log(lowest * floor) / 2] * 8, abs=0.7)
    assert (marker[:8] < lowest / 2).all()
    assert "lowered towards the noise floor" in (folder / "report.html").read_text()


def test_only_the_tests_are_withheld(project):
    folder = project[0] / "confounded"
    assert pd.read_csv(folder / "differences.csv").empty
    assert pd.read_csv(folder / "imputed.csv").notna().all(axis=None)
    assert len(pd.read_parquet(folder / "scores.parquet"))
    alarms = re.search('id="alarms">(.*?)</div>', (folder / "report.html").read_text(), re.S)[1]
    assert "withheld" in alarms and "<code>design</code>" in alarms
    assert "withheld" in (folder.parent / "summary.txt").read_text()


def test_nothing_private_is_mailed(project):
    results, data = project
    with zipfile.ZipFile(results / "for_reviewers.zip") as archive:
        archived = {name: archive.read(name).decode("latin-1") for name in archive.namelist()}
        with archive.open("results/scores.parquet") as file:
            archived["scores"] = pd.read_parquet(file).to_csv()
    assert {"outside/1/mine.py", "results/index.html"} <= set(archived)
    assert "https://example.org/s/.../sheet.csv" in archived["config/config.yaml"]
    assert checksum(data / "table.csv") in archived["checksums.json"]
    pages = {str(page): page.read_text() for page in results.rglob("*.html")}
    secrets = ("anna", "hunter2", "t0ps3cret", "aB3dE6", "1961-", data.name, results.parent.name)
    for name, text in (archived | pages).items():
        text = re.sub(r"base64,[^\"]+", "", text)
        assert not [secret for secret in secrets if re.search(rf"\b{secret}", text)], name
    assert not [name for name, text in archived.items() if re.search("Person|report.html", text)]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("/data/my study/t.csv, line 3", "t.csv, line 3"),
        ("../elsewhere/s.csv", "s.csv"),
        ("data/t.csv", "data/t.csv"),
        ("PC 16:0/18:1", "PC 16:0/18:1"),
        ("see http://a:b@host:81/x.csv?sig=1#k now", "see http://host:81/x.csv now"),
    ],
)
def test_what_is_taken_out_of_a_text(text, shown):
    private = Private({"table": "/data/my study/t.csv", "samples": "../elsewhere/s.csv"})
    assert private.text(text) == shown
