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
from scipy import sparse

import metamend
from helpers import LikeAnnData, groups, logs, needs_r_package, with_gaps
from metamend import MetamendError, read_table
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
done <- do.call(metamend_impute, list(logged, method = "knn", k = 2, scale = "log2"))
stopifnot(!anyNA(done), identical(replace(done, lacking, NA), logged))

m[2, 3] <- -5
said <- tryCatch(metamend_impute(m), error = conditionMessage)
stopifnot(grepl("sample 'S2', feature 'F1'", said))
""",
    )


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
