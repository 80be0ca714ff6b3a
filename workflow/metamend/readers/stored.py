"""A Study as a folder of Parquet files."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from metamend import store
from metamend.study import Reading, Study

_OPTIONAL = ("limits", "rescued", "truth")


def save_study(study: Study, folder: store.Location, checksums: dict[str, str]) -> None:
    """Store a study with how it was read and the checksums of its files."""
    meta = {"reading": asdict(study.reading), "summary": study.summary(), "checksums": checksums}
    store.write_matrix(Path(folder, "intensities.parquet"), study.intensities, meta)
    store.write_matrix(Path(folder, "below_limit.parquet"), study.below_limit)
    for name in _OPTIONAL:
        if len(table := getattr(study, name)):
            store.write_matrix(Path(folder, f"{name}.parquet"), table)
    store.write_indexed(Path(folder, "samples.parquet"), study.samples)
    store.write_indexed(Path(folder, "features.parquet"), study.features)


def study_meta(folder: store.Location) -> dict[str, Any]:
    """The reading, summary and checksums, without the table."""
    return store.read_meta(Path(folder, "intensities.parquet"))


def load_study(folder: store.Location) -> Study:
    """Read what `save_study` wrote."""
    return Study(
        store.read_matrix(Path(folder, "intensities.parquet")),
        store.read_indexed(Path(folder, "samples.parquet")),
        store.read_indexed(Path(folder, "features.parquet")),
        store.read_matrix(Path(folder, "below_limit.parquet")),
        Reading(**study_meta(folder)["reading"]),
        **{
            name: store.read_matrix(path)
            for name in _OPTIONAL
            if (path := Path(folder, f"{name}.parquet")).exists()
        },
    )
