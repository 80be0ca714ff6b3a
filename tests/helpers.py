"""Small simulated tables, and a way to run the workflow on them."""

import re
import shutil
import string
import subprocess
import sys
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from forked import forked_snakemake
from metamend.notes import KINDS, note
from metamend.paths import START_METHOD

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).parent / "data"
SCRIPT = "<script>document.title='hit'</script>"
FORMULA = "=SUM(A1)"
"""Names that must stay text in pages and spreadsheets."""
QUICK = {
    "methods": ["mean"],
    "replicates": 1,
    "metrics": [],
    "scenarios": {"r": {"mask": "mcar"}},
    "recommend": {"evidence": "r"},
}
"""The settings of a dataset that runs as soon as any can."""
FAULTS = DATA / "faults"
needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


@cache
def _r_packages():
    command = ["Rscript", "-e", "cat(list.files(.libPaths()))"]
    return subprocess.check_output(command, text=True).split() if shutil.which("Rscript") else []


def needs_r_package(*names):
    return pytest.mark.skipif(not set(names) <= set(_r_packages()), reason=f"R lacks {names}")


def logs(samples=30, features=12, seed=0, noise=0.3):
    """Complete natural-log intensities with three factors."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(samples, 3)) @ rng.normal(0, 0.5, (3, features))
    x += rng.uniform(9, 15, features) + rng.normal(0, noise, x.shape)
    return pd.DataFrame(x, [f"S{i}" for i in range(samples)], [f"F{j}" for j in range(features)])


def with_gaps(truth, rate=0.12, seed=0):
    """Random gaps, in all but the first third of the features."""
    gaps = np.random.default_rng(seed).random(truth.shape) < rate
    gaps[:, : truth.shape[1] // 3] = False
    return truth.mask(gaps)


def censored(truth, share=0.3):
    """Every second feature loses its lowest values."""
    return truth.mask((truth < truth.quantile(share)) & (np.arange(truth.shape[1]) % 2 == 0))


def groups(frame):
    return pd.Series(np.where(np.arange(len(frame)) % 2, "case", "control"), frame.index)


def error(imputed, truth, given):
    z = (imputed - truth) / truth.std(ddof=0)
    return float(np.sqrt(np.nanmean(z.where(given.isna()).to_numpy() ** 2)))


def write_study(folder, name, seed=0):
    """A table and a sheet; returns the dataset's config."""
    table = np.exp(with_gaps(logs(24, 15, seed), seed=seed)).round(2)
    table.T.rename_axis("feature").to_csv(folder / f"{name}.csv")
    groups(table).rename("group").rename_axis("sample").to_csv(folder / f"{name}_samples.csv")
    return {"table": f"{name}.csv", "samples": f"{name}_samples.csv"}


def write_config(folder, config):
    (folder / "config").mkdir(exist_ok=True)
    (folder / "config/config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def snakemake_command(*options):
    return [sys.executable, "-m", "snakemake", *options, "--snakefile", str(ROOT / "Snakefile")]


def snakemake(folder, *options, cores=2, ok=True):
    """Run the workflow and return all that it printed."""
    command = [*snakemake_command(*map(str, options)), "--cores", str(cores)]
    if START_METHOD == "fork":
        code, printed = forked_snakemake(folder, command[3:])
    else:
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        code, printed = run.returncode, run.stdout + run.stderr
    assert (code == 0) == ok, printed[-4000:]
    return printed


def jobs_in(output):
    """The log path of every job that Snakemake planned or ran, which names the job."""
    return set(re.findall(r"^    log: logs/(.+)\.log$", output, re.MULTILINE))


def example_note(kind):
    """A note of that kind, with made-up facts."""
    fields = string.Formatter().parse(KINDS[kind].wording)
    return note(kind, **{name: 0.5 if spec else "x" for _, name, spec, _ in fields if name})


@dataclass
class LikeAnnData:
    """All that metamend uses of anndata's class, which it does not depend on."""

    X: np.ndarray
    obs: pd.DataFrame
    var: pd.DataFrame
    layers: dict

    def copy(self):
        return deepcopy(self)
