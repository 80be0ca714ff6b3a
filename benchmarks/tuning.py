"""What each part of mend earns, and its accuracy with each source left out of its constants.

    python benchmarks/tuning.py REFERENCE DATA [parts] [left_out]

`parts` takes one part out at a time. `left_out` moves each constant down and up in turn. For every
source, the moves that lower the loss on the other sources are made together, and it is scored so.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from metamend.imputers.mend.tuning import Tuning
from metamend.imputers.run import run_method
from scored import Scored, all_scored, summarise

MOVES = {
    "distrust": (0.25, 0.55),
    "sharpness": (0.6, 1.5),
    "replicate_pull": (0.7, 1.0),
    "cells.REPLICATE_ODDS": (0.7, 3.0),
    "samples.UNLIKE": (0.4, 0.6),
}
"""A plain name is a field of `Tuning`, and a dotted one a name in a module of mend."""


def _nothing(*_: Any) -> None:
    pass


def _always(observed: Any, _: Any) -> Any:
    return np.ones(len(observed.missing))


WITHOUT: dict[str, dict[str, Any]] = {
    "vouching by neighbours": {"model.absence_chance": _always},
    "sharp limits alone teach": {"sharpness": 1e3},
    "the cap on evidence": {"evidence_scale": 1e6},
    "tempering": {"temper": 1.0},
    "distrust of soft limits": {"distrust": 0.0},
    "the pull of replicates": {"replicate_pull": 0.0},
    "look-alikes": {"samples.UNLIKE": 0.2001},
    "the noise floor": {"drop_rate": 0.0, "absence_samples": 0.0},
    "each sample's noise": {"samples.Samples.learn_spread": _nothing},
    "each sample's losses": {"samples.Samples.learn_losses": _nothing},
    "the errors' shape": {"hierarchy.Hierarchy.learn_shape": _nothing},
    "brightness": {"hierarchy.BRIGHTNESS_SLOPE_SD": 1e-3},
    "shared sets of gaps": {"patterns.SHARED_SET": 1e-30},
    "robust weights": {"values.HUBER": 1e3},
}


def score(case: Scored, changes: dict[str, Any]) -> dict[str, object]:
    """One case with some of mend's names replaced."""
    tuning = partial(Tuning, **{name: v for name, v in changes.items() if "." not in name})
    with ExitStack() as stack:
        for name, value in {
            "Tuning": tuning,
            **{n: v for n, v in changes.items() if "." in n},
        }.items():
            stack.enter_context(patch(f"metamend.imputers.mend.{name}", value))
        imputation = run_method("mend", case.x, metadata=case.metadata)
    ratio = case.error(imputation.values) / case.best_error
    return {
        "kind": case.kind,
        "source": case.source,
        "ratio": ratio,
        "coverage": case.coverage(imputation),
    }


def loss(found: pd.DataFrame) -> float:
    """Each kind of case counts alike: its log ratio, and how far its coverage is from 90%."""
    kinds = summarise(found)
    return float((np.log(kinds["ratio"]) + (kinds["coverage"] - 0.9).abs()).mean())


def main(reference: str, data: str, *wanted: str) -> None:
    """Print the ratios without each part, then those with each source left out."""
    cases = all_scored(Path(reference), Path(data))
    with ProcessPoolExecutor() as pool:

        def run(some: list[Scored], changes: dict[str, Any]) -> pd.DataFrame:
            return pd.DataFrame(pool.map(score, some, [changes] * len(some)))

        if "parts" in (wanted or ["parts"]):
            ratios = {
                name: summarise(run(cases, c))["ratio"]
                for name, c in {"nothing": {}, **WITHOUT}.items()
            }
            print(pd.DataFrame(ratios).T.round(3).to_string())
        if "left_out" not in (wanted or ["left_out"]):
            return
        usual = run(cases, {})
        left_out = []
        moved = {name: {v: run(cases, {name: v}) for v in values} for name, values in MOVES.items()}
        for source in usual["source"].unique():
            others = usual["source"] != source
            chosen = {}
            for name, runs in moved.items():
                losses = {value: loss(found[others]) for value, found in runs.items()}
                if min(losses.values()) < loss(usual[others]):
                    chosen[name] = min(losses, key=losses.__getitem__)
            print(source, chosen)
            left_out.append(run([case for case in cases if case.source == source], chosen))
    print(summarise(pd.concat(left_out)).round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
