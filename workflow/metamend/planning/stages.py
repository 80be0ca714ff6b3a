"""The settings that each rule uses, and the rules that it follows."""

from collections.abc import Callable
from dataclasses import dataclass

from metamend.planning import resources
from metamend.planning.resources import Request
from metamend.planning.scope import Scope


@dataclass(frozen=True, kw_only=True)
class Stage:
    """What a rule's results are made from, beside its script and all that the script imports."""

    needs: Callable[[Scope], Request]
    config: tuple[str, ...] = ()
    """Keys of the dataset's config. The script gets `network.ppm` as `ppm`."""
    derived: tuple[str, ...] = ()
    """Properties of `Scope`, which follow from several keys or from the table."""
    files: tuple[str, ...] = ()
    """Properties of `Scope` with the digests of the user's files, which the job checks."""
    after: tuple[str, ...] = ()
    """The rules whose results it reads."""
    per: tuple[str, ...] = ()
    """It has a settings file for each of these."""
    loads: tuple[str, ...] = ()
    """Code that the script loads by name, and so does not import."""
    script: str = ""
    """If it is not named as the rule is."""


STAGES = {
    "read": Stage(
        config=("ion_mode",),
        derived=("source", "simulator_code"),
        files=("checksums",),
        loads=("readers.*",),
        needs=resources.for_reading,
    ),
    "prepare": Stage(
        config=("transform", "max_missing", "filter_by", "technical_replicates"),
        after=("read",),
        needs=resources.for_reading,
    ),
    "metabolic": Stage(
        derived=("metabolic_source",), files=("network_checksums",), needs=resources.for_download
    ),
    "mass_edges": Stage(
        config=(
            "network.adducts",
            "network.ppm",
            "network.rt_window",
            "network.isotopes",
            "network.max_partners",
        ),
        after=("prepare", "metabolic"),
        needs=resources.for_correcting,
    ),
    "network": Stage(config=("seed",), after=("mass_edges",), needs=resources.for_network),
    "mask": Stage(
        per=("scenario", "block"),
        config=("seed",),
        derived=("scenario", "masking", "masking_code", "replicates"),
        files=("mask_checksums",),
        after=("prepare", "mass_edges"),
        needs=resources.for_masking,
    ),
    "tune": Stage(
        per=("scenario", "method"),
        config=("seed", "time_budget", "tuning"),
        derived=("imputer", "scenario", "tuning_masks", "tuning_code"),
        files=("method_checksums", "mask_checksums"),
        after=("mass_edges",),
        needs=resources.for_tuning,
    ),
    "impute": Stage(
        per=("scenario", "block", "method"),
        config=("seed", "time_budget"),
        derived=("imputer",),
        files=("method_checksums",),
        after=("mass_edges", "mask", "tune"),
        needs=resources.for_imputing,
    ),
    "fill": Stage(
        per=("method",),
        config=("seed", "time_budget"),
        derived=("imputer",),
        files=("method_checksums",),
        after=("mass_edges", "network", "tune"),
        needs=resources.for_real_table,
        script="impute",
    ),
    "score": Stage(
        per=("scenario", "block"),
        config=("seed", "testing"),
        derived=("scenario", "methods", "metrics", "own_metrics", "scoring_code"),
        files=("metric_checksums",),
        after=("impute",),
        loads=("metrics.*",),
        needs=resources.for_scoring,
    ),
    "recommend": Stage(
        config=("seed", "recommend"),
        derived=("methods", "scenarios", "evidence", "censored_evidence"),
        after=("score", "fill"),
        needs=resources.for_gathering,
    ),
    "complete": Stage(
        per=("method",),
        config=("seed", "time_budget", "transform"),
        derived=("imputer", "written_back"),
        files=("method_checksums",),
        after=("mass_edges", "tune"),
        needs=resources.for_injections,
    ),
    "deliver": Stage(
        config=("seed", "time_budget", "transform", "testing"),
        derived=("methods", "written_back"),
        files=("method_checksums",),
        after=("recommend", "complete"),
        needs=resources.for_delivering,
    ),
    "filled": Stage(
        config=("technical_replicates",),
        derived=("source",),
        files=("checksums",),
        loads=("readers.*",),
        after=("deliver",),
        needs=resources.for_correcting,
    ),
    "multiple": Stage(
        config=("seed", "multiple_imputation"),
        derived=("compared",),
        after=("mass_edges",),
        loads=("imputers.mend",),
        needs=resources.for_drawing,
    ),
    "correct": Stage(
        config=("seed", "correct", "design"),
        derived=("thresholds",),
        after=("read",),
        loads=("correction.*",),
        needs=resources.for_correcting,
    ),
    "corrected": Stage(
        config=("quality.drop",), after=("deliver", "correct"), needs=resources.for_correcting
    ),
    "evidence": Stage(
        config=("seed", "time_budget"),
        after=("mass_edges",),
        loads=("imputers.mend",),
        needs=resources.for_injections,
    ),
    "findings": Stage(
        derived=("question",),
        after=("correct", "evidence"),
        loads=("correction.*",),
        needs=resources.for_correcting,
    ),
    "study_figures": Stage(
        config=("max_missing", "quality"),
        after=("findings", "network"),
        loads=("report.*",),
        needs=resources.for_study_figures,
    ),
    "report": Stage(
        derived=("name", "config", "scenarios", "own_metrics", "drawing_code"),
        after=("deliver", "study_figures", "multiple"),
        loads=("report.*",),
        needs=resources.for_report,
    ),
    "index": Stage(
        files=("code_checksums",), after=("report",), loads=("report.*",), needs=resources.for_index
    ),
}
