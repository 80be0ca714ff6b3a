"""The QCs and single injections, which the prepared table does not hold."""

from typing import Any

from metamend.job import warn
from metamend.job.methods import runner_of

import pandas as pd

from metamend.evaluation.metadata import real_table
from metamend.evaluation.runner import Options
from metamend.prepare.injections import prepare_injections
from metamend.prepare.prepared import on_file_scale
from metamend.study import Study


def other_injections(
    snakemake: Any, settings: dict[str, Any], study: Study, name: str, use: str, options: Options
) -> pd.DataFrame:
    """All injections, imputed; or no rows, and the method's `failure` in the `attrs`."""
    prepared = prepare_injections(study, with_qcs=True, transform=settings["transform"])
    with runner_of(snakemake, settings, name, use, prepared) as runner:
        done = runner.impute(real_table(prepared), options)
    table = study.intensities.iloc[:0]
    if done.reason:
        warn(
            f"{snakemake.wildcards.dataset}: {name} failed on the QCs and single injections, which "
            f"keep their missing values in filled/: {done.reason}"
        )
    else:
        table = on_file_scale(prepared, done.result.values, done.result.zeros)
    table.attrs = {"failure": done.reason}
    return table
