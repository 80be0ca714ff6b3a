"""Run every built-in method on the public suite, and write the scores into the package.

    python benchmarks/suite.py [--files FOLDER] [--cores N]

It also draws the README's picture, and prints the figures of docs/measured.md. With --show it does
only that, from the scores that are there.
"""

import argparse
import os
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import metamend
from metamend.api.datasets import datasets_of, fetched
from metamend.evaluation.shipped import Shipped, shipped
from metamend.metrics import METRICS
from metamend.metrics.resampled import RESAMPLED
from metamend.numerics.processes import forked_map
from metamend.paths import ROOT
from metamend.planning.jobs.entrants import digest_of

COLUMNS = [
    *("dataset", "scenario", "replicate", "method", "metric", "value", "checked_share"),
    *("truth_kind", "mask", "source", "seen_by_mend"),
]


def score(study: tuple[str, dict[str, Any]]) -> pd.DataFrame:
    """Return the scores of one study that are worth shipping."""
    name, entry = study
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", metamend.MetamendWarning)
        scores = metamend.benchmark({name: entry}, "all")
    runs = pd.DataFrame(scores.attrs.pop("runs"))
    for (method, failure), _ in runs[runs["failure"] != ""].groupby(["method", "failure"]):
        print(f"{name}: {method} failed: {failure}", flush=True)
    # A relative metric would change as soon as another method joins.
    lasting = scores["metric"].isin([key for key, metric in METRICS.items() if not metric.relative])
    real = scores["checked_share"].notna()
    return scores.loc[(lasting & real) | (scores["metric"] == "srmse"), COLUMNS]


def publish(files: str | None, cores: int) -> None:
    """Run the suite, and replace the package's scores."""
    studies = metamend.suite(files)
    [version] = {entry["suite"] for entry in studies.values()}
    digests = {digest_of(fetched(each)): each.name for each in datasets_of(studies, {})}
    scores = pd.concat(forked_map(score, list(studies.items()), cores), ignore_index=True)
    Shipped(version, metamend.__version__, digests, scores).save()


def show() -> None:
    """Print the standings, and draw them."""
    from metamend.report import standings_figures
    from metamend.report.saving import save_figures
    from metamend.report.suite import published

    suite = published()
    for metric in ("srmse", *RESAMPLED, "coverage90"):
        table = metamend.standings(shipped().scores, metric)
        print(f"\n{metric}, on {len(suite.cases(metric).about)} studies")
        values = table.pivot(index="method", columns="subset", values="value")
        first = table[table["subset"] == table["subset"].iloc[0]].set_index("method")
        print(first[["lower", "upper"]].join(values[table["subset"].unique()]).round(2).to_string())
    print(suite.masks.round(2).to_string(index=False))
    with tempfile.TemporaryDirectory() as folder:
        save_figures({"standings": standings_figures.standings}, suite, Path(folder))
        shutil.copyfile(Path(folder, "standings.png"), ROOT / "docs/standings.png")


def main() -> None:
    """Take the options."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", help="A folder with local copies of the studies' files.")
    parser.add_argument("--cores", default="all")
    parser.add_argument("--show", action="store_true")
    options = parser.parse_args()
    cores = os.cpu_count() or 1 if options.cores == "all" else int(options.cores)
    if not options.show:
        publish(options.files, cores)
    show()


if __name__ == "__main__":
    main()
