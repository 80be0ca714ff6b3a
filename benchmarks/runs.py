"""Run the workflow in a scratch folder."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from metamend.paths import RESOURCES


@contextmanager
def run_workflow(
    config: Mapping[str, Any], *options: str, files: Mapping[str, pd.DataFrame] | None = None
) -> Iterator[Path]:
    """Yield the results folder. `files` are written as CSV first; `options` go to Snakemake."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(yaml.safe_dump(dict(config)))
        Path(folder, "resources").symlink_to(RESOURCES)
        for name, frame in (files or {}).items():
            frame.to_csv(Path(folder, name))
        command = [sys.executable, "-m", "metamend", "run", *options, "--configfile", "config.yaml"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if run.returncode:
            sys.exit(run.stderr[-3000:])
        yield Path(folder, "results")
