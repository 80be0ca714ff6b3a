from functools import partial
from typing import Any

from metamend.job import running

from metamend import store
from metamend.errors import ImputationError
from metamend.evaluation.workers import warm_up, within
from metamend.findings.stored import save_weights
from metamend.findings.weights import weigh_study
from metamend.prepare.delivered import with_measured_values
from metamend.readers.stored import load_study

snakemake: Any
inputs = snakemake.input
outputs = snakemake.output

with running(snakemake) as [settings]:
    study = with_measured_values(load_study(inputs.study))
    compounds = store.read_indexed(inputs.compounds)["compound"]
    warm_up("mend")
    weigh = partial(weigh_study, study, compounds, settings["seed"], snakemake.threads)
    done = within(settings["time_budget"], "mend", weigh)
    if done.reason:
        raise ImputationError(
            f"The tests need mend on the missing values, but {done.reason.rstrip('.')}. "
            "If it lacked time, raise `time_budget`."
        )
    save_weights(outputs.cells, done.result, study.logs)
