"""The methods paragraph on the standings. Each sentence comes from the record of what ran."""

from typing import Any

from metamend import __version__
from metamend.errors import counted
from metamend.evaluation.across import FEWEST_FOR_A_TEST, RESAMPLES
from metamend.evaluation.shipped import shipped
from metamend.evaluation.standings import MOST, UNSEEN
from metamend.imputers import DEFAULT_METHOD, METHODS, find_method
from metamend.masks import WHOLE_TABLE
from metamend.metrics.comparison import PRIOR_DF
from metamend.recommend.verdict import joined
from metamend.report.citations import Cite, References, source_of
from metamend.report.datasets import Datasets
from metamend.report.standings import size_of

_TRUTHS = {
    "replicate": "another injection of the specimen",
    "reintegrated": "the peak area after gap filling",
    "under_lod": "the number reported under the detection limit",
    "dilution": "a dilution series",
}
_TESTS = {
    "auto": "Student's t-test, or ANOVA over more than two groups",
    "t": "Student's t-test",
    "anova": "ANOVA",
    "limma": "limma's moderated test",
}


def methods_text(datasets: Datasets) -> tuple[str, list[str]]:
    """A paragraph for a paper, and its references with their numbers."""
    references = References()
    parts = (_studies_text, _methods_text, _error_text, _conclusions_text, _seen_text)
    text = [sentence for part in parts for sentence in part(datasets, references.cite)]
    return " ".join(text), references.numbered()


def _names(datasets: Datasets, metric: str = "srmse") -> list[str]:
    return list(datasets.standings.cases(metric).about.index.unique("dataset"))


def _shared(datasets: Datasets, key: str, metric: str = "srmse") -> Any:
    """A setting, if all the studies that have the metric agree on it."""
    first, *others = (datasets.about[name]["settings"][key] for name in _names(datasets, metric))
    return first if all(other == first for other in others) else None


def _studies_text(datasets: Datasets, cite: Cite) -> list[str]:
    names = _names(datasets)
    text = [
        f"Imputation methods were compared with metamend {__version__}{cite('metamend')} on real "
        f"missing values whose true value is known ({size_of(datasets.standings.errors)})."
    ]
    if of_suite := {datasets.entrants[name].study for name in names} - {None}:
        share = "all" if len(of_suite) == len(shipped().studies) else f"{len(of_suite)} of the"
        text.append(
            f"They include {share} {len(shipped().studies)} studies of version "
            f"{shipped().suite_version} of metamend's public suite, with the suite's settings."
        )
    for kind, cases in datasets.standings.errors.about.reset_index().groupby("truth_kind"):
        credited = [
            f"{name}{cite(datasets.lines.at[name, 'description'])}"
            for name in cases["dataset"].unique()
        ]
        text.append(f"The true value was {_TRUTHS[str(kind)]} in {joined(credited)}.")
    if simulated := [name for name in names if datasets.lines.at[name, "simulated"]]:
        text.append(f"The data of {joined(simulated)} were simulated.")
    if (limit := _shared(datasets, "max_missing")) is not None:
        text.append(f"Features with over {limit:.0%} missing values were removed.")
    if all(datasets.about[name]["logged"] for name in names):
        text.append("The methods imputed log intensities.")
    in_part = [
        name
        for name, scenario in datasets.standings.errors.about.index
        if datasets.about[name]["in_part"]
        and datasets.scenarios[name][scenario]["settings"] not in WHOLE_TABLE
    ]
    if in_part:
        text.append(f"In {joined(in_part)}, they were scored on random subsets of the table.")
    return text


def _methods_text(datasets: Datasets, cite: Cite) -> list[str]:
    standings = datasets.standings
    uses = datasets.rankings.groupby("method")["use"].first()
    methods = sorted(standings.order)
    cited = [f"{name}{cite(source_of(uses.get(name, name)))}" for name in methods]
    text = [f"We compared {counted(len(methods), 'method')}: {joined(cited)}."]
    saw_groups = {*datasets.runs.loc[datasets.runs["saw_groups"].astype(bool), "method"]}
    saw_groups |= {name for name in standings.shipped if "group" in METHODS[name].given({})}
    read_qcs = [name for name in methods if find_method(uses.get(name, name)).reads_qcs]
    for names, what in ((sorted(saw_groups), "groups"), (read_qcs, "QC injections")):
        if names:
            verb = "were" if len(names) > 1 else "was"
            text.append(f"Only {joined(names)} {verb} given the {what}, where a study has any.")
    if standings.shipped:
        ran = [name for name in methods if name not in standings.shipped]
        text.append(
            f"The scores of {f'all but {joined(ran)}' if ran else 'all'} were those shipped with "
            f"metamend {shipped().metamend_version}, for the same files and settings and the "
            "methods' default options."
        )
    return text


def _error_text(datasets: Datasets, cite: Cite) -> list[str]:
    errors = datasets.standings.errors
    text = [
        "The error was the root mean square difference from the true values, in units of each "
        "feature's observed standard deviation, whose variance was moderated towards the median "
        f"variance with {PRIOR_DF} degrees of freedom{cite('smyth2004')}.",
        "It was divided by the lowest error in the study, and these ratios were averaged "
        "geometrically, first within each source and then over the sources. The 95% intervals "
        f"come from {RESAMPLES:,} resamples of the sources.",
    ]
    if MOST in errors.subsets():
        text.append(
            "The main result is over the studies in which at least half of the missing values "
            f"have a true value ({size_of(errors.headline())})."
        )
    if errors.headline().about["source"].nunique() >= FEWEST_FOR_A_TEST:
        text.append(
            "Methods were set against a baseline by Wilcoxon's signed-rank test over the sources, "
            f"with and without Holm's adjustment{cite('demsar2006')}."
        )
    return text


def _conclusions_text(datasets: Datasets, cite: Cite) -> list[str]:
    conclusions = datasets.standings.conclusions
    if not conclusions:
        return []
    counts = [
        f"{cases.metric.title} ({len(_names(datasets, name))})"
        for name, cases in conclusions.items()
    ]
    text = [
        "Tests between groups after imputation were set against those with the true values put "
        "in, over the features in which a missing value had one. The measures, with the number of "
        f"studies that have them, were {joined(counts)}; they were averaged arithmetically."
    ]
    if testing := _shared(datasets, "testing", next(iter(conclusions))):
        adjusted = f"an adjusted p-value{cite('benjamini1995')}"
        text.append(
            f"The test was {_TESTS[testing['test']]}, and a hit had "
            f"{adjusted if testing['adjust_hits'] else 'a p-value'} under {testing['alpha']}."
        )
    return text


def _seen_text(datasets: Datasets, cite: Cite) -> list[str]:
    errors = datasets.standings.errors
    seen = errors.about[errors.about["seen_by_mend"].eq(True).fillna(False)]
    if seen.empty or DEFAULT_METHOD not in errors.figures:
        return []
    text = [
        f"{DEFAULT_METHOD} was designed with {len(seen.index.unique('dataset'))} of the studies at "
        "hand."
    ]
    if UNSEEN in errors.subsets():
        text.append("The standings are also given without those.")
    return text
