"""Make one block of a scenario's trials."""

import logging
from collections.abc import Sequence

from metamend import store
from metamend.errors import NotApplicable
from metamend.masks.scenario import make_trials
from metamend.masks.trial import save_trials
from metamend.planning.jobs import MaskJob, Params
from metamend.prepare.prepared import Prepared


def run(job: MaskJob | Params, prepared: str, output: str, families: Sequence[str] = ()) -> None:
    """Store the trials, or the reason why the scenario does not apply.

    `families` holds the path of the compounds, if a subset of the features is to be drawn.
    """
    job = MaskJob.of(job)
    compounds = store.read_indexed(families[0])["compound"] if families else None
    trials = make_trials(
        Prepared.load(prepared), job.scenario, job.replicates, job.seed, job.label, compounds
    )
    try:
        save_trials(output, trials)
    except NotApplicable as reason:
        logging.warning("%s does not apply: %s", job.label, reason)
        save_trials(output, [], skipped=str(reason))
