"""Reading a simulated CSV of 1,000 samples with 20% gaps, against pandas and pyarrow.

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
from metamend.readers.records import ReadOptions
from metamend.readers.text.grid import Grid
from metamend.readers.text.source import load_grid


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


def with_arrow(path: Path) -> object:
    """The cells by pyarrow's reader. They must be text: any row may be a header or hold a mark."""
    with path.open() as file:
        names = [str(j) for j in range(file.readline().count(",") + 1)]
    table = csv.read_csv(
        path,
        csv.ReadOptions(column_names=names, use_threads=False, block_size=2**24),
        convert_options=csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    grid = Grid(str(path), [column.combine_chunks() for column in table.columns])
    grid.parse(".")
    return grid


def main() -> None:
    """Print the ratio at each size, and the growth between them."""
    for label, decimals in (("two decimals", 2), ("all 17 digits", 15)):
        ours = []
        for features in (5_000, 50_000):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, "table.csv"), features, decimals)
                ours.append(seconds(read_table, path))
                ratio = ours[-1] / seconds(pd.read_csv, path)
                scanned = seconds(lambda file: load_grid(file, ReadOptions()), path)
                arrow = seconds(with_arrow, path) / scanned
            print(
                f"{features:,} features, {label}: {ours[-1]:.1f} s, {ratio:.2f} times pandas; "
                f"pyarrow takes {arrow:.1f} times as long as the scanner"
            )
        print(f"Ten times the table takes {ours[1] / ours[0]:.1f} times as long")


if __name__ == "__main__":
    main()
