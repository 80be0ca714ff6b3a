"""Where the workflow, its schema and its resources are, in a checkout or an installed wheel."""

import hashlib
import os
import re
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parent.parent
SNAKEFILE = ROOT / "workflow" / "Snakefile"
SCRIPTS = ROOT / "workflow" / "scripts"
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.yaml"
RESOURCES = ROOT / "resources"
SUITE = ROOT / "config" / "suite"
OBJECT_FILE = re.compile(r"(?i)\.(rds|rda|rdata|h5ad)(\.gz)?$")
ANY_FILE = re.compile(
    r"(?i)[/\\]|\.(rds|rda|rdata|h5ad|[ct]sv|txt|tab|xls[xmb]?|ods|parquet|json|mztab|gz|bz2|xz)$"
)
STOPPED = "STOPPED: "
"""Starts the line of a log that says why its job failed."""
INTERRUPTED = "The job was interrupted."
FULL_DISK = "The disk is full, or your quota is used up. Free some space, and run again."
"""Two such reasons."""
RETRIES = 2
"""A job that runs a method is tried this often again after a fault of the machine."""
START_METHOD = os.environ.get(
    "METAMEND_START_METHOD", "fork" if sys.platform == "linux" else "spawn"
)
"""Forking is safe on Linux only. The variable lets the tests take the other path there."""


def pass_to_jobs() -> None:
    """Have every process started from here import this copy of the package."""
    if ROOT.name == "bundle":
        return  # It is installed, and its neighbours must not shadow a conda environment's.
    places = [str(PACKAGE.parent), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    os.environ["PYTHONPATH"] = os.pathsep.join(dict.fromkeys(filter(None, places)))


def names_an_assay(truth: object, table: object) -> bool:
    """Say whether `truth` names another assay or layer of `table`, and no file.

    The names alone decide, since the files may be yet to be made.
    """
    if isinstance(table, str | Path) and not OBJECT_FILE.search(str(table)):
        return False
    return isinstance(truth, int) or (isinstance(truth, str) and not ANY_FILE.search(truth))


def checksum(file: str | Path) -> str:
    """A file's SHA-256."""
    with open(file, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
