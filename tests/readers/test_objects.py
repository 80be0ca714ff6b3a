"""R's and AnnData's files and objects, other binary files, and the way back into R."""

import bz2
import lzma
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse

import metamend
from helpers import FAULTS, LikeAnnData, groups, logs, needs_r_package, with_gaps
from metamend import MetamendError, read_table
from metamend.cli import main
from metamend.planning.configured import Configured
from metamend.planning.settings import resolve
from metamend.readers import read_with_source
from metamend.readers.text import packed
from metamend.writers.source import write_source

TABLE = np.exp(with_gaps(logs(12, 9))).round(1)
SHEET = groups(TABLE).to_frame("group")
needs_bioconductor = needs_r_package("SummarizedExperiment")
EXPERIMENT = """
suppressMessages(library(SummarizedExperiment))
m <- t(as.matrix(read.csv("table.csv", row.names = 1)))
se <- SummarizedExperiment(
  list(area = m, height = m / 2),
  colData = DataFrame(group = factor(rep(c("control", "case"), 6)), row.names = colnames(m)),
  rowData = DataFrame(mz = 100.5 + 1:9), metadata = list(lab = "here")
)
"""


def in_r(folder, code):
    TABLE.to_csv(folder / "table.csv")
    (folder / "code.R").write_text(EXPERIMENT + code, encoding="utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = os.environ | {"PATH": path, "LC_ALL": "C.UTF-8"}
    run = subprocess.run(
        ["Rscript", "code.R"], cwd=folder, env=variables, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr[-2000:]


@needs_bioconductor
def test_what_r_saves_is_read(tmp_path):
    in_r(
        tmp_path,
        """
saveRDS(se, "se.rds"); saveRDS(m, "matrix.rds", compress = "xz")
saveRDS(list(note = "x", data = se), "list.rds", compress = "bzip2")
frame <- data.frame(feature = rownames(m), m); save(frame, file = "frame.rda")
saveRDS(mean, "function.rds"); write.csv(colData(se), "sheet.csv")
""",
    )
    for name in ("se.rds", "matrix.rds", "list.rds", "frame.rda"):
        study = read_table(tmp_path / name, tmp_path / "sheet.csv" if "matrix" in name else None)
        pd.testing.assert_frame_equal(study.intensities, TABLE, check_names=False)
        assert name == "frame.rda" or list(study.samples["group"]) == list(SHEET["group"])
    study = read_table(tmp_path / "se.rds", values="height")
    np.testing.assert_array_equal(study.intensities, TABLE / 2)
    assert study.features["mz"].iloc[0] == 101.5
    with pytest.raises(MetamendError, match="area, height"):
        read_table(tmp_path / "se.rds", values="other")
    with pytest.raises(MetamendError, match="function.rds"):
        read_table(tmp_path / "function.rds")


@needs_bioconductor
def test_the_round_trip_changes_only_the_imputed_cells(tmp_path):
    in_r(
        tmp_path,
        """
source(system2("metamend", "r-source", stdout = TRUE))
rownames(se)[1:5] <- c("-H2O loss", "=x", "twice", "twice", "β, \\"y\\"")
done <- metamend_impute(se, "half_min", assay = "height")
lacking <- is.na(m)
lowest <- apply(m / 2, 1, min, na.rm = TRUE)
stopifnot(all.equal(assay(done, 2)[lacking], unname(lowest[row(m)[lacking]] / 2)))
assay(done, 2, withDimnames = FALSE)[lacking] <- NA
stopifnot(identical(done, se))

# As MsCoreUtils::impute_matrix calls its FUN: on a matrix, here logged and without names.
logged <- unname(log2(m))
done <- do.call(metamend_impute, list(logged, method = "knn", k = 2, scale = "log2", seed = 1e5))
stopifnot(!anyNA(done), identical(replace(done, lacking, NA), logged))

m[2, 3] <- -5
said <- tryCatch(metamend_impute(m), error = conditionMessage)
stopifnot(grepl("sample 'S2', feature 'F1'", said))
""",
    )


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("objects")
    in_r(
        folder,
        """
suppressMessages({library(Matrix); library(DelayedArray)})
zeros <- replace(m, is.na(m), 0)
assays <- list(
  dgC = as(zeros, "CsparseMatrix"), dgR = as(zeros, "RsparseMatrix"),
  dgT = as(zeros, "TsparseMatrix"),
  dge = as(m, "denseMatrix"), delayed = DelayedArray(m), frame = as.data.frame(m),
  renamed = `dimnames<-`(DelayedArray(unname(m)), dimnames(m)),
  subset = DelayedArray(rbind(1, m))[-1, ], computed = DelayedArray(m) / 2, flags = is.na(m),
  filled = replace(m, is.na(m), 1000 + 37.1 * seq_len(sum(is.na(m))))
)
saveRDS(SummarizedExperiment(assays), "classes.rds")
saveRDS(assays$dgC, "sparse.rds"); saveRDS(t(m), "turned.rds")
saveRDS(cbind(mz = 100.5 + 1:9, m), "with_mz.rds")
saveRDS(SummarizedExperiment(assays[c("computed", "dge")]), "computed_first.rds")

se$when <- as.POSIXct("2021-06-01 12:30:00", tz = "Europe/Berlin") + 3600 * 0:11
se$count <- c(NA, 2:12); se$fasted <- c(NA, rep(TRUE, 11))
se$stage <- Rle(factor(c("late", "early"), c("unused", "late", "early")), c(5, 7))
rownames(se)[2] <- "F0"
metadata(se) <- list(f = function(x) x, fit = lm(1:3 ~ c(1, 3, 2)), session = sessionInfo())
saveRDS(se, "columns.rds")
frame <- data.frame(ID = colnames(m), t(m), row.names = NULL)
old <- SummarizedExperiment(list(area = m))
attr(old, "assays") <- asS4(structure(list(), .xData = list2env(list(data = assays(old)))))
saveRDS(old, "old.rds")
saveRDS(data.frame(sample = colnames(m), x = I(t(m))), "matrix_column.rds")
saveRDS(frame[c(12, 1:10), ], "subset_frame.rds")
""",
    )
    return folder


@needs_bioconductor
@pytest.mark.parametrize(
    "assay", [None, "dgR", "dgT", "dge", "delayed", "frame", "renamed", "subset", 5]
)
def test_every_usual_class_of_assay(saved, assay):
    study = read_table(saved / "classes.rds", values=assay)
    pd.testing.assert_frame_equal(study.intensities, TABLE, check_names=False)


@needs_bioconductor
@pytest.mark.parametrize("name", ["sparse.rds", "turned.rds", "with_mz.rds", "old.rds"])
def test_a_bare_matrix_or_an_experiment_of_an_old_release(saved, name):
    study = read_table(saved / name)
    pd.testing.assert_frame_equal(study.intensities, TABLE, check_names=False)
    assert study.features["mz"].notna().all() == (name == "with_mz.rds")
    assert study.reading.samples_in_rows == (name == "turned.rds")


@needs_bioconductor
def test_an_assay_that_cannot_be_read_is_never_passed_over(saved):
    with pytest.raises(MetamendError, match="Delayed.*as.matrix"):
        read_table(saved / "computed_first.rds")


@needs_bioconductor
def test_the_columns_of_an_experiment_arrive(saved):
    study = read_table(saved / "columns.rds")
    first, second = (study.samples.iloc[i][["when", "count", "fasted"]] for i in (0, 1))
    assert list(first) == ["2021-06-01 12:30:00", None, None]
    assert list(second) == ["2021-06-01 13:30:00", "2", "True"]
    assert list(study.samples["stage"]) == ["late"] * 5 + ["early"] * 7
    assert study.reading.first_levels == {"group": "case", "stage": "late"}
    assert list(study.features.index[:2]) == ["F0", "F0 #2"]
    np.testing.assert_array_equal(study.intensities, TABLE)


@needs_bioconductor
def test_the_places_that_rows_had_in_a_larger_frame_are_no_names(saved):
    study = read_table(saved / "subset_frame.rds")
    assert study.intensities.equals(TABLE.iloc[[11, *range(10)]])


@needs_bioconductor
def test_a_matrix_may_be_one_column_of_a_frame(saved):
    assert read_table(saved / "matrix_column.rds").intensities.equals(TABLE)


@needs_bioconductor
@pytest.mark.parametrize("truth", ["filled", 11])
def test_the_truth_may_be_another_assay(saved, truth, tmp_path):
    study = read_table(saved / "classes.rds", truth=truth)
    known = study.truth.to_numpy()[TABLE.isna()]
    np.testing.assert_allclose(known, 1000 + 37.1 * np.arange(1, len(known) + 1))
    arguments = ["init", str(tmp_path), "--table", str(saved / "classes.rds"), "--truth", "filled"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert 'truth: "filled"' in (tmp_path / "config/config.yaml").read_text()
    [(name, settings)] = resolve({"datasets": {"a": {"table": "a.rds", "truth": truth}}}).items()
    assert Configured(name, settings).tables == {"table": "a.rds"}


def test_the_settings_that_name_lines_hold_for_an_object():
    study = read_table(FAULTS / "se_sparse_only.rds", annotations=["S01", "FT0[12]"])
    assert study.intensities.shape == (11, 28)
    assert "FT01" in study.samples and "S01" in study.features
    with pytest.raises(MetamendError, match="Leave out `data`"):
        read_table(FAULTS / "se_sparse_only.rds", data="B2:")


def test_what_objects_state_beside_their_values():
    assert read_table(FAULTS / "se_ranged.rds").features["mz"].iloc[0] == 103.1
    assert read_table(FAULTS / "log1p_base2.h5ad").reading.scale == "log2"
    assert read_table(FAULTS / "se_factor_levels.rds").reading.first_levels["group"] == "young"
    second = read_table(FAULTS / "se_unnamed_assays.rds", values=2, scale="log2")
    assert second.intensities.sum().sum() == pytest.approx(6038.3, abs=0.05)


def write_h5ad(path):
    """In the layout of anndata's documentation, with a sparse layer."""

    def encoded(node, kind, **more):
        node.attrs.update({"encoding-type": kind, "encoding-version": "0.2.0", **more})
        return node

    def texts(parent, name, values):
        encoded(
            parent.create_dataset(name, data=list(values), dtype=h5py.string_dtype()),
            "string-array",
        )

    with h5py.File(path, "w") as file:
        encoded(file, "anndata")
        encoded(file.create_dataset("X", data=TABLE.to_numpy()), "array")
        for name, index, column in (("obs", TABLE.index, "group"), ("var", TABLE.columns, "mz")):
            frame = encoded(file.create_group(name), "dataframe", _index="_index")
            frame.attrs["column-order"] = [column]
            texts(frame, "_index", index)
        group = encoded(file["obs"].create_group("group"), "categorical", ordered=False)
        texts(group, "categories", ["control", "case"])
        encoded(group.create_dataset("codes", data=np.arange(12) % 2), "array")
        encoded(file["var"].create_dataset("mz", data=100.5 + np.arange(9)), "array")
        layer = encoded(file.create_group("layers/half"), "csr_matrix", shape=TABLE.shape)
        half = sparse.csr_matrix(TABLE.fillna(0) / 2)
        for name in ("data", "indices", "indptr"):
            layer[name] = getattr(half, name)


def test_an_h5ad_file_is_read(tmp_path):
    write_h5ad(tmp_path / "a.h5ad")
    study = read_table(tmp_path / "a.h5ad")
    pd.testing.assert_frame_equal(study.intensities, TABLE, check_names=False)
    assert list(study.samples["group"]) == list(SHEET["group"])
    assert study.features["mz"].iloc[0] == 100.5
    half = read_table(tmp_path / "a.h5ad", values="half").intensities
    np.testing.assert_array_equal(half, TABLE / 2)


def test_an_anndata_object_comes_back_as_an_imputed_copy():
    data = LikeAnnData(TABLE.to_numpy(), SHEET, pd.DataFrame(index=TABLE.columns), {})
    data.layers["half"] = data.X / 2
    done = metamend.impute(data, "min", values="half")
    np.testing.assert_allclose(done.layers["half"], TABLE.fillna(TABLE.min()) / 2)
    np.testing.assert_array_equal(done.X, TABLE)
    assert np.isnan(data.layers["half"]).any()
    scores = metamend.benchmark(data, ["mean"], replicates=1, metrics=["pvalue_correlation"])
    assert "pvalue_correlation" in set(scores["metric"])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7\n" + bytes(range(256)), "a PDF document"),
        (b"SQLite format 3\0" + bytes(200), "an SQLite database"),
        (b"\x89HDF\r\n\x1a\n" + bytes(200), "HDF5|AnnData"),
        (bytes(range(256)) * 4, "a binary file"),
    ],
)
def test_other_binary_files_are_refused_for_what_they_are(tmp_path, content, words):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(MetamendError, match=words):
        read_table(tmp_path / "a.csv")


@pytest.mark.parametrize("packing", [bz2, lzma])
def test_packed_text_comes_back_packed_and_a_bomb_is_refused(tmp_path, monkeypatch, packing):
    path = tmp_path / "a.csv.packed"
    path.write_bytes(packing.compress(TABLE.rename_axis("sample").to_csv().encode()))
    study, source = read_with_source(path)
    write_source(tmp_path / "b", study, source, study.intensities.fillna(7))
    assert (
        packing.decompress((tmp_path / "b").read_bytes()).count(b",7") >= TABLE.isna().sum().sum()
    )
    monkeypatch.setattr(packed, "FIRST_BYTES", 2**20)
    path.write_bytes(packing.compress(b"0" * 2**22))
    with pytest.raises(MetamendError, match="size limit"):
        read_table(path)
