"""From a dataset's scores to the method that imputes its table."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from metamend.evaluation.means import REAL
from metamend.recommend.ranking import Basis, rank_candidates
from metamend.recommend.verdict import verdict


def choose_method(
    methods: Mapping[str, str],
    errors: pd.DataFrame,
    scores: pd.DataFrame,
    runs: pd.DataFrame,
    wanted: Basis,
    override: str | None,
    seed: int,
) -> pd.DataFrame:
    """The ranking. Its `attrs` hold the `verdict`, and the scenarios that it rests on.

    `errors` has the feature errors `without_failed`.
    """
    scored = list(errors["scenario"].unique())
    applying = [name for name in wanted.scenarios if name in scored]
    basis = replace(wanted, scenarios=applying or scored)
    ranking = rank_candidates(
        methods,
        errors,
        scores,
        basis,
        failures=runs[runs["failure"] != ""].groupby("method")["failure"].first().to_dict(),
        seed=seed,
        override=override,
    )
    real = runs[runs["scenario"] == REAL].set_index("method")
    ranking["depth"] = ranking["method"].map(real.get("depth", {}))
    ranking["saw_groups"] = ranking["method"].map(runs.groupby("method")["saw_groups"].any())
    words = verdict(ranking, errors, basis)
    if scored and not applying:
        words["cautions"].insert(
            0,
            f"The scenario {', '.join(wanted.scenarios)} does not apply to this table, "
            "so the ranking rests on the others.",
        )
    ranking["evidence"] = ", ".join(basis.scenarios)
    ranking.attrs = {"verdict": words, "evidence": basis.scenarios}
    ranking.attrs["censored_evidence"] = basis.censored
    return ranking
