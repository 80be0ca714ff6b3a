from typing import Any

from metamend.job import running

from metamend import store
from metamend.errors import ImputationError
from metamend.evaluation.attempt import warm_up, within
from metamend.findings.stored import save_weights
from metamend.findings.weights import weigh_study
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = load_study(inputs.study)
    compounds = store.read_indexed(inputs.compounds)["compound"]
    warm_up("mend")
    arguments = (study, compounds, settings["seed"], snakemake.threads)
    result = within(settings["time_budget"], "mend", weigh_study, *arguments)
    if result.reason:
        raise ImputationError(
            f"The tests need mend on the missing values, but {result.reason.rstrip('.')}. "
            "If it lacked time, raise `time_budget`."
        )
    save_weights(outputs.cells, result.imputation, study.logs)
