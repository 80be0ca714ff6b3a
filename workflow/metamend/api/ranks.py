"""Compare methods across datasets, from the scores of `benchmark` or of the workflow."""

import pandas as pd

from metamend.errors import ConfigError, InputError, listing, unknown
from metamend.evaluation.across import compare_across
from metamend.evaluation.means import mean_scores
from metamend.evaluation.standings import ALL_REAL, Cases, about_cases, on_real_values
from metamend.metrics import METRICS, Metric, own_entry

_COLUMNS = ("scenario", "replicate", "method", "metric", "value")


def standings(
    scores: pd.DataFrame, metric: str = "srmse", *, best: str | float | None = None
) -> pd.DataFrame:
    """The methods' standings on real missing values, as the index shows them.

    Args:
        scores: What `benchmark` returns, or results/scores.parquet.
        metric: A name from docs/metrics.md, or one of your own.
        best: For a metric of your own: "low", "high", or the number that is best.

    Returns:
        A row per `subset` of the datasets and `method`, best first. The subset `most_checked` is
        the headline: there, half or more of the missing values have a truth. Then come
        `few_checked`, each kind of truth, and `unseen` by the design of mend. `value` is a mean in
        which each of the `sources` counts once. For an error it is the geometric mean of the ratios
        to each dataset's lowest. `lower` and `upper` bound its 95% interval, from resamples of the
        sources. A method that failed on any table, or lacks a dataset, has no value.

    Example:
        >>> standings(scores, metric="srmse").query("subset == 'most_checked'")
    """
    return _real_cases(_complete(scores), metric, best).standings()


def rank_methods(
    scores: pd.DataFrame,
    metric: str = "srmse",
    scenario: str | None = None,
    baseline: str | None = None,
    *,
    best: str | float | None = None,
) -> pd.DataFrame:
    """Compare methods across datasets, each of which counts once (Demsar 2006).

    Args:
        scores: What `benchmark` returns, or results/scores.parquet.
        metric: A name from docs/metrics.md, or one of your own.
        scenario: The scenario to rank on. "real" takes all real missing values at once, and there
            the datasets of one source count as one. By default it is the only scenario, or "real".
        baseline: A method to set all others against.
        best: For a metric of your own: "low", "high", or the number that is best.

    Returns:
        A row per method, best first. It has the `datasets` that it was scored on, its `mean_rank`
        with a 95% bootstrap interval from `rank_lower` to `rank_upper`, its `worst_rank` and
        `worst_dataset`, and `friedman_p`. With a baseline it has the geometric mean of the paired
        `ratio`s, or for a score that is no error their mean `difference`, with `lower` and `upper`
        bounds, Wilcoxon's `p_unadjusted`, and `p_value` after Holm's adjustment. Under six datasets
        there is no test. A method that failed on any table, or lacks a dataset, has no mean.

    Example:
        >>> rank_methods(scores, metric="srmse", scenario="random", baseline="knn")
    """
    scores = _complete(scores)
    scenario = _chosen_scenario(scores, scenario)
    if scenario is None:
        values = _real_cases(scores, metric, best).by_source()
    else:
        values = _by_dataset(scores[scores["scenario"] == scenario], metric)
    methods = list(scores["method"].unique())
    if baseline is not None and baseline not in methods:
        raise ConfigError(unknown("baseline", baseline, methods))
    # A method that was only shipped has scores on real missing values alone.
    ran = set(scores.loc[~scores["shipped"], "method"])
    listed = [name for name in methods if name in {*ran, *values, baseline}]
    return compare_across(values.reindex(columns=listed), _entry(metric, best), baseline)


def _complete(scores: pd.DataFrame) -> pd.DataFrame:
    """Give the scores those columns that a single dataset's file does without."""
    if lacking := [name for name in _COLUMNS if name not in scores]:
        raise InputError(f"The scores lack the column {listing(lacking)}. Pass those of benchmark.")
    dataset = scores.get("dataset", "the dataset")
    usual = {"dataset": dataset, "source": dataset, "seen_by_mend": None, "shipped": False}
    usual["checked_share"] = float("nan")
    return scores.assign(**{name: value for name, value in usual.items() if name not in scores})


def _chosen_scenario(scores: pd.DataFrame, wanted: str | None) -> str | None:
    """Return its name, or None for all real missing values."""
    choices = list(scores["scenario"].unique())
    if wanted in choices:
        return wanted
    if wanted in (None, ALL_REAL) and len(on_real_values(scores)):
        return None
    if wanted is not None:
        raise ConfigError(unknown("scenario", wanted, choices))
    if len(choices) != 1:
        raise ConfigError(f"Name the scenario to rank on. Choose from: {', '.join(choices)}.")
    return choices[0]


def _entry(metric: str, best: str | float | None) -> Metric:
    if best not in (None, "low", "high") and isinstance(best, str):
        raise ConfigError(f"best is {best!r}; give low, high or a number.")
    if best is None and metric not in METRICS:
        raise ConfigError(f"Say which {metric} is best: pass best='low', best='high' or a number.")
    return METRICS[metric] if best is None else own_entry(metric, best)


def _by_dataset(scores: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return datasets x methods means, from the scores of one scenario."""
    if metric not in (known := set(scores["metric"])):
        place = f"scenario {scores['scenario'].iloc[0]}"
        raise ConfigError(f"{place}: {unknown('metric', metric, known)}")
    means = mean_scores(scores).query("metric == @metric")
    values = means.pivot(index="dataset", columns="method", values="value")
    return values.reindex(sorted(set(scores.loc[scores["metric"] == metric, "dataset"])))


def _real_cases(scores: pd.DataFrame, metric: str, best: str | float | None) -> Cases:
    real = on_real_values(scores)
    if real.empty:
        raise InputError(
            "No score has a `checked_share`, as those on real missing values have. Give a dataset "
            "a `truth` or repeated injections, and run it with this version."
        )
    if metric not in (known := set(real["metric"])):
        raise ConfigError(f"On real missing values: {unknown('metric', metric, known)}")
    return Cases.of(mean_scores(real), about_cases(real), metric, _entry(metric, best))
