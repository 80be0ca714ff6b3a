"""Read or simulate a dataset, for the job and for the checks before it."""

from metamend.numerics import stream
from metamend.options import load
from metamend.planning.jobs import ReadJob
from metamend.readers import read_table
from metamend.simulators import SIMULATORS
from metamend.study import Study


def obtain_study(job: ReadJob) -> Study:
    """The study that a job's settings describe."""
    if job.simulate is not None:
        options = dict(job.simulate)
        return load(SIMULATORS[options.pop("model")])(stream(job.seed, "simulate"), None, **options)
    files = job.files
    return read_table(
        job.table or files["table"], files.get("samples"), files.get("features"), **job.reading
    )
