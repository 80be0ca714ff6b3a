"""Gather a dataset's scores and rank its methods."""

import logging
from pathlib import Path

import pandas as pd

from metamend import store
from metamend.planning.jobs import Params, RecommendJob
from metamend.recommend.ranking import DIRECT, USUAL, blind_methods, rank_methods
from metamend.recommend.verdict import verdict
from metamend.stages.answers import Answers

REAL = "real gaps"
"""The scenario name under which the runs on the user's own gaps are listed."""


def gather(blocks: list[str], name: str) -> pd.DataFrame:
    """One of the score tables, over many blocks."""
    frames = [store.read_frame(Path(block, f"{name}.parquet")) for block in blocks]
    return store.stack(frames, list(frames[0].columns))


def run(
    job: RecommendJob | Params, blocks: list[str], fills: list[str], outputs: dict[str, str]
) -> None:
    """Store scores, skipped, runs and ranking."""
    job = RecommendJob.of(job)
    scores, errors = gather(blocks, "scores"), gather(blocks, "feature_errors")
    real = [
        pd.DataFrame(Answers(Path(folder, "cells.parquet")).runs).assign(
            scenario=REAL, method=method
        )
        for method, folder in zip(job.methods, fills, strict=True)
    ]
    runs = store.stack([gather(blocks, "runs"), *real], [])
    failures = runs[runs["failure"] != ""].groupby("method")["failure"].first().to_dict()
    scored = list(errors["scenario"].unique())
    evidence = [name for name in job.evidence if name in scored] or scored
    override = None if job.override == "auto" else job.override
    masks = {name: entry["settings"]["mask"] for name, entry in job.scenarios.items()}
    ranking = rank_methods(
        job.methods,
        errors[errors["scenario"].isin(evidence)],
        scores,
        failures,
        job.seed,
        override,
        errors[errors["scenario"].isin(job.censored_evidence)],
        errors,
        blind_methods(runs),
        USUAL if job.automatic else None,
        # Repeats check the gaps that lie high. Where those are few, they favour the wrong method.
        DIRECT.issuperset(masks[name] for name in evidence) and not job.censored_evidence,
    )
    ranking["depth"] = ranking["method"].map(
        runs[runs["scenario"] == REAL].set_index("method").get("depth", {})
    )
    words = verdict(ranking, errors, evidence, masks, bool(job.censored_evidence))
    if evidence and not set(evidence) & set(job.evidence):
        words["cautions"].insert(
            0,
            f"The scenario {', '.join(job.evidence)} does not apply to this table, "
            "so the ranking rests on the others.",
        )
    logging.info("%s", words["why"])
    store.write_frame(outputs["scores"], scores)
    store.write_frame(outputs["skipped"], gather(blocks, "skipped"))
    store.write_frame(outputs["runs"], runs)
    meta = {"verdict": words, "evidence": evidence, "censored_evidence": job.censored_evidence}
    store.write_frame(outputs["ranking"], ranking.assign(evidence=", ".join(evidence)), meta)
