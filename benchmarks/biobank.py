"""A default run on a large simulated study: its time, and each rule's memory beside its request.

python benchmarks/biobank.py [SAMPLES FEATURES]
"""

import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from synthetic import table

PLATE = 500
QC_EVERY = 25


def write_study(folder: Path, samples: int, features: int) -> None:
    """Two groups in batches of 500, with a QC after every 24 samples."""
    truth, x = table(samples, features)
    order = np.arange(samples)
    qc = order % QC_EVERY == 0
    rng = np.random.default_rng(0)
    x[qc] = truth.mean(axis=0) + rng.normal(0, 0.1, (qc.sum(), features))
    x += rng.normal(0, 0.2, (samples // PLATE + 1, features))[order // PLATE]
    names = pd.Index([f"S{i}" for i in order], name="sample")
    pd.DataFrame(np.exp(x).round(), names).add_prefix("F").to_csv(folder / "table.csv")
    sheet = {"group": rng.choice(["a", "b"], samples), "batch": order // PLATE, "order": order}
    pd.DataFrame({**sheet, "type": np.where(qc, "qc", "sample")}, names).to_csv(
        folder / "sheet.csv"
    )


def main(samples: str = "10000", features: str = "1500") -> None:
    """Memory is the proportional set size, sampled twice a second."""
    metamend = [sys.executable, "-m", "metamend"]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        write_study(Path(folder), int(samples), int(features))
        start = time.perf_counter()
        most = 0.0
        used = defaultdict[str, float](float)
        subprocess.run(
            [*metamend, "init", ".", "--table", "table.csv", "--samples", "sheet.csv"],
            cwd=folder,
            check=True,
        )
        run = psutil.Popen([*metamend, "run", "--cores", "2"], cwd=folder, stderr=log)
        while run.poll() is None:
            jobs = defaultdict[str, float](float)
            with suppress(psutil.Error, IndexError):
                for process in run.children(recursive=True):
                    jobs[process.cmdline()[-1]] += process.memory_full_info().pss / 2**20
            most = max(most, sum(jobs.values()))
            for script, megabytes in jobs.items():
                if rule := re.search(r"\.(\w+)\.py$", script):
                    used[rule[1]] = max(used[rule[1]], megabytes)
            time.sleep(0.5)
        log.seek(0)
        text = log.read()
        cpu = sum(psutil.Process().cpu_times()[2:4])
        if run.returncode:
            sys.exit(text[-3000:])
        size = Path(folder, "results/table/report.html").stat().st_size / 1e6
    asked = pd.DataFrame(
        re.findall(r"rule (\w+):\n(?:    .*\n)*?    resources:.*?mem_mb=(\d+)", text)
    )
    asked = asked[1].astype(int).groupby(asked[0]).agg(["min", "max"]).add_prefix("asked, ")
    print(asked.assign(used=pd.Series(used)).round())
    print(
        f"{time.perf_counter() - start:.0f} s, {cpu:.0f} CPU s, {most / 1024:.1f} GB at once, a "
        f"report of {size:.1f} MB"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
