"""Reading a simulated CSV of 1,000 samples, against pandas.read_csv.

python benchmarks/reading.py
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from metamend import read_table
from metamend.numerics import stream


def seconds(read: Callable[[Path], object], path: Path) -> float:
    """The faster of two reads."""
    times = []
    for _ in range(2):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    """Print the ratio at each size, and the growth between them."""
    ours = []
    for features in (5_000, 50_000):
        rng = stream(0, "reading")
        x = np.exp(rng.normal(rng.uniform(9, 15, features), 0.7, (1000, features))).round(2)
        columns = {
            "feature": [f"F{j}" for j in range(features)],
            "mz": rng.uniform(80, 900, features),
        }
        columns |= {
            f"S{i}": pa.array(row, mask=rng.random(features) < 0.2) for i, row in enumerate(x)
        }
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            csv.write_csv(pa.table(columns), path)
            ours.append(seconds(read_table, path))
            ratio = ours[-1] / seconds(pd.read_csv, path)
        print(f"{features:,} features: {ours[-1]:.1f} s, {ratio:.2f} times pandas.read_csv")
    print(f"Ten times the table takes {ours[1] / ours[0]:.1f} times as long")


if __name__ == "__main__":
    main()
