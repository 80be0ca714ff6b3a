"""mend's accuracy with each source study left out of the choice of its constants.

    python benchmarks/tuning.py REFERENCE DATA

Each constant of `Tuning` is moved down and up in turn. For every source, the moves that lower the
loss on the other sources are made together, and the source is scored under those constants.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from metamend.imputers.base import Context
from metamend.imputers.mend import fill_with
from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.run import plausible_range
from metamend.numerics import single_blas, stream
from scored import Scored, all_scored, summarise

MOVES = {
    "temper": (0.3, 0.8),
    "evidence_scale": (0.5, 2.0),
    "distrust": (0.3, 0.7),
    "absolute_softness": (0.0, 1.0),
    "loading_power": (0.25, 1.0),
    "replicate_pull": (0.6, 1.0),
    "absence_depth": (0.5, 1.5),
    "shift_sd": (0.6, 1.0),
}
"""`absence_prior` answers to the absent compounds, which no case here holds."""


def score(case: Scored, tuning: Tuning) -> dict[str, object]:
    """One case under some constants."""
    x = np.ascontiguousarray(case.x)
    with single_blas():
        ctx = Context(case.side, stream(0, "impute"), range(len(x)), range(x.shape[1]))
        fill = fill_with(x, ctx, tuning)
    ratio = case.error(np.clip(fill.values, *plausible_range(x, case.side))) / case.best_error
    names = {"name": case.name, "kind": case.kind, "source": case.source}
    return {**names, "ratio": ratio, "coverage": case.coverage(fill)}


def loss(found: pd.DataFrame) -> float:
    """Each kind of case counts alike: its log ratio, and how far its coverage is from 90%."""
    kinds = summarise(found)
    return float((np.log(kinds["ratio"]) + (kinds["coverage"] - 0.9).abs()).mean())


def main(reference: str, data: str) -> None:
    """Print each source's constants, then the figures under them."""
    cases = all_scored(Path(reference), Path(data))
    with ProcessPoolExecutor() as pool:

        def run(some: list[Scored], **moves: float) -> pd.DataFrame:
            return pd.DataFrame(pool.map(score, some, [replace(Tuning(), **moves)] * len(some)))

        usual = run(cases)
        moved = {
            name: {v: run(cases, **{name: v}) for v in values} for name, values in MOVES.items()
        }
        left_out = []
        for source in usual["source"].unique():
            others, chosen = usual["source"] != source, {}
            for name, runs in moved.items():
                losses = {value: loss(found[others]) for value, found in runs.items()}
                if min(losses.values()) < loss(usual[others]):
                    chosen[name] = min(losses, key=losses.__getitem__)
            print(source, chosen)
            left_out.append(run([case for case in cases if case.source == source], **chosen))
    found = pd.concat(left_out)
    print(found.round(3).to_string(index=False), summarise(found).round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
