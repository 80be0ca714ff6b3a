"""The workflow, the command line and Python give one result, also for a study of two tables."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import metamend
from helpers import snakemake, write_config
from metamend.cli import main
from metamend.simulators.lcms import lcms

QUICK = {
    "methods": ["mend", "half_min"],
    "max_missing": 1,
    "transform": "log",
    "scenarios": {"planted": {"mask": "mcar", "plant": 0.2}},
    "replicates": 1,
    "metrics": ["pvalue_correlation", "lfc_ratio", "tpr", "auc"],
}
LACKING = "S0"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("one path"), np.random.default_rng(0)
    study = lcms(rng, None, specimens=24, compounds=30, injections=1)
    table = (
        study.intensities.set_axis([f"S{i}" for i in range(24)])
        .loc[:, lambda t: t.count() > 5]
        .round(1)
    )
    peaks = study.features[["mz", "rt"]].rename(columns={"rt": "rt [s]"})
    table.T.astype(object).fillna("<LOD").join(peaks).to_csv(folder / "marked.csv")
    table.T.join(peaks[["mz", "rt [s]"]]).to_csv(folder / "plain.csv")
    for mode, own in (("pos", table.iloc[:, :40]), ("neg", table.iloc[1:, 30:])):
        own = own.T.add_suffix(f"_{mode}").join(peaks)
        run = pd.DataFrame([rng.permutation(own.shape[1])], ["order"], own.columns)
        pd.concat([run.astype(str).assign(**{"mz": "", "rt [s]": ""}), own]).to_csv(
            folder / f"{mode}.csv"
        )
    study.samples.set_axis(table.index)[["group"]].rename_axis("sample").to_csv(
        folder / "sheet.csv"
    )
    both = ["pos.csv", {"table": "neg.csv", "ion_mode": "negative"}]
    datasets = {"one": {"table": "marked.csv"}, "two": {"table": both, "multiple_imputation": 2}}
    write_config(folder, {"defaults": {**QUICK, "samples": "sheet.csv"}, "datasets": datasets})
    snakemake(
        folder,
        "results/two/report.html",
        "results/two/filled",
        "results/two/corrected.csv",
        "results/one/imputed.csv",
        "results/one/differences.csv",
    )
    return folder


def table_at(path):
    return metamend.read_table(path).intensities


@pytest.mark.filterwarnings("ignore::metamend.errors.MetamendWarning")
def test_three_ways_in_and_one_result(folder, monkeypatch):
    monkeypatch.chdir(folder)
    study, workflow = (
        metamend.read_table("marked.csv", "sheet.csv"),
        table_at("results/one/imputed.csv"),
    )
    options = ["marked.csv", "--samples", "sheet.csv", "--transform", "log", "-o", "command.csv"]
    assert CliRunner().invoke(main, ["impute", *options]).exit_code == 0
    pd.testing.assert_frame_equal(table_at("command.csv"), workflow, check_exact=True)

    pd.testing.assert_frame_equal(
        metamend.impute(study, transform="log"), workflow, check_exact=True
    )
    with pytest.raises(metamend.MetamendError, match="takes 'batch' from its file"):
        metamend.impute(study, batch=[1] * 24)

    stored, found = pd.read_parquet("results/one/differences.parquet"), metamend.compare(study)
    assert list(found) == list(stored) and {"compound", "mass_match_kegg_ids"} < set(found)
    numbers = stored.select_dtypes(float).columns
    pd.testing.assert_frame_equal(found[numbers], stored[numbers], check_exact=True)


def test_a_sample_that_a_table_lacks_stays_empty(folder):
    imputed = table_at(folder / "results/two/imputed.csv")
    negative = (
        pd.read_parquet(folder / "results/two/read/features.parquet")["source_table"] == "neg.csv"
    )
    assert (
        imputed.isna().to_numpy().tolist() == np.outer(imputed.index == LACKING, negative).tolist()
    )
    assert table_at(folder / "results/two/corrected.csv").isna().equals(imputed.isna())
    cells = pd.read_parquet(folder / "results/two/imputed_cells.parquet")
    assert cells["value"].notna().all()
    found = pd.read_parquet(folder / "results/two/differences.parquet")
    assert list(found["samples"] + found["samples_reference"]) == list(24 - negative)


def test_each_file_comes_back_filled_and_keeps_its_own_run(folder):
    for name in ("pos.csv", "neg.csv"):
        given, imputed = table_at(folder / name), table_at(folder / "results/two/filled" / name)
        assert imputed.notna().all(axis=None) and imputed.where(given.notna()).equals(given)
    orders = [
        pd.read_parquet(folder / f"results/two/correct/table_{k}/injections.parquet")["order"]
        for k in (1, 2)
    ]
    assert (
        list(orders[1])
        == list(metamend.read_table(folder / "neg.csv").samples["order"])
        != list(orders[0][1:])
    )


def test_one_report_has_both_tables_and_the_measures_of_findings(folder):
    page = (folder / "results/two/report.html").read_text()
    assert all(
        words in page for words in ("pos.csv: To read", "neg.csv: To read", ">LFC ratio<", ">TPR<")
    )
