"""Reading a simulated CSV of 1,000 samples with 20% gaps, against pandas.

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
    """The fastest of three reads."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        read(path)
        times.append(time.perf_counter() - start)
    return min(times)


def write(path: Path, features: int, decimals: int) -> None:
    """Features in rows, with a name and an m/z."""
    rng = stream(0, "reading")
    x = np.exp(rng.normal(rng.uniform(9, 15, features), 0.7, (1000, features))).round(decimals)
    columns = {"feature": [f"F{j}" for j in range(features)], "mz": rng.uniform(80, 900, features)}
    columns |= {f"S{i}": pa.array(row, mask=rng.random(features) < 0.2) for i, row in enumerate(x)}
    csv.write_csv(pa.table(columns), path)


def main() -> None:
    """Print the ratio at each size, and the growth between them."""
    for label, decimals in (("two decimals", 2), ("all 17 digits", 15)):
        ours = []
        for features in (5_000, 50_000):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, "table.csv"), features, decimals)
                ours.append(seconds(read_table, path))
                ratio = ours[-1] / seconds(pd.read_csv, path)
            print(f"{features:,} features, {label}: {ours[-1]:.1f} s, {ratio:.2f} times pandas")
        print(f"Ten times the table takes {ours[1] / ours[0]:.1f} times as long")


if __name__ == "__main__":
    main()
