import re
import sys
from pathlib import Path

from metamend.errors import MetamendError
from metamend.paths import RETRIES, pass_to_jobs
from metamend.planning.command_line import CommandLine
from metamend.planning.config_file import checked_config
from metamend.planning.graph import Graph
from metamend.planning.jobs import JOBS
from metamend.planning.plan import Plan
from metamend.planning.resources import Request, within_a_node
from metamend.report.captions import CAPTIONS

pass_to_jobs()
OPTIONS = CommandLine.parse(sys.argv[1:])
try:
    PLAN = Plan(
        checked_config(config, workflow.configfiles, OPTIONS.sets_config), OPTIONS
    )
except MetamendError as error:
    raise WorkflowError(str(error)) from None
try:
    CORES = workflow.cores
except WorkflowError:  # A run on a cluster need not limit them.
    CORES = None
GRAPH = Graph(PLAN, lambda: Path(rules.index.output.page).parent, CORES)
# The Snakemake on a node would obey `retries` too, and use them up without getting more memory.
METHOD_RETRIES = 0 if OPTIONS.remote_job else RETRIES
DOWNLOADS = PLAN.to_download(*PLAN.settings)


wildcard_constraints:
    dataset=r"[^\W_][\w.-]*",
    scenario=r"[\w.-]+",
    method=r"\w+",
    batch=r"\d+",
    source=r"[\w-]+",


def wait_for_files_of(*datasets):
    """Have Snakemake download these datasets' files first, since the jobs are planned from them."""
    for name in datasets:
        for path in PLAN.to_download(name):
            checkpoints.download.get(file=path.removeprefix("downloads/"))
        PLAN.check(name)


def datasets_of(stage, wildcards):
    """List the datasets from which a job is planned. Those of a shared job are planned already."""
    if stage == "index":
        return list(PLAN.settings)
    return [name for name in PLAN.settings if name == wildcards.get("dataset")]


def job_of(stage, wildcards):
    """Return the job of a stage that has these wildcards."""
    wait_for_files_of(*datasets_of(stage, wildcards))
    return GRAPH.job(stage, dict(wildcards.items()))


def with_settings(stage, **outputs):
    """Return the inputs of a stage: these outputs of earlier stages, and its settings file.

    This is where the graph is stated. The settings hold a digest of those of every job that makes
    one of the `outputs`. Where several jobs make one, the stage gets a list.
    """
    makers = {name: maker_of(pattern) for name, pattern in outputs.items()}
    GRAPH.reads[stage] = list(dict.fromkeys(makers.values()))
    for name, maker in makers.items():
        if stage == "index" or not JOBS[maker].one_per_dataset:
            outputs[name] = from_each_job(stage, maker, outputs[name])
    return outputs | {
        "settings": lambda w: GRAPH.settings_path(job_of(stage, w)),
        "after": lambda w: list(map(GRAPH.done_path, GRAPH.read_by(job_of(stage, w)))),
    }


def maker_of(pattern):
    """Return the name of the earlier stage that has this output."""
    return next(name for name in GRAPH.reads if pattern in getattr(rules, name).output)


def from_each_job(stage, maker, pattern):
    """Return an input function that lists this output for each job of `maker` that is read."""

    def paths(wildcards):
        jobs = GRAPH.read_by(job_of(stage, wildcards), maker)
        return [path for job in jobs for path in expand(pattern, **job.wildcards)]

    return paths


def users_files(stage, kind):
    """Return an input function that lists a dataset's `tables` or `network_files`.

    Their checksums decide a rerun and not their dates, and a module's prefix does not move them.
    """

    def paths(wildcards):
        dataset = job_of(stage, wildcards).dataset
        files = getattr(dataset, kind).values()
        if dataset.settings["upstream"]:
            return [local(file) for file in files]
        # Snakemake would take <b> in a name for a variable. The job checks every file itself.
        return ancient([local(file) for file in files if "<" not in file])

    return paths


def environments(wildcards):
    """List the files that say where the conda environments of a job's methods lie."""
    wait_for_files_of(wildcards.dataset)
    dataset = PLAN.datasets[wildcards.dataset]
    methods = [wildcards.method] if wildcards.get("method") else dataset.methods
    own = filter(dataset.environment, methods)
    return ancient([f"results/{dataset.name}/environments/{name}" for name in own])


def environment_file(wildcards):
    """Return the file of a method's own conda environment."""
    given = PLAN.settings[wildcards.dataset]["methods"][wildcards.method]
    return str(Path(given["conda"]).resolve())


def writer_of_folder(wildcards):
    """Return the `done` of the job that fills an undeclared folder."""
    writers = {
        "filled": "deliver",
        "figures": "report",
        "multiple": "multiple",
        "fill": "score",
    }
    stage = writers[wildcards.folder.partition("/")[0]]
    return f"results/{wildcards.dataset}/settings/{stage}/done"


def request_of(stage, wildcards):
    """Return what a job needs of a machine. That is not known while it waits for a download."""
    if PLAN.to_download(*datasets_of(stage, wildcards)):
        return Request(threads=1, mem_mb=0, minutes=0)
    return GRAPH.request(job_of(stage, wildcards))


def threads_of(stage):
    """Return a function that gives each job of a stage its threads."""
    return lambda w: within_a_node(request_of(stage, w).threads)


def resources_of(stage):
    """Return the memory and minutes of a stage's jobs, which grow with each attempt."""
    return {
        "mem_mb": lambda w, attempt: request_of(stage, w).mem_mb * attempt,
        # A site's default for this would win over mem_mb.
        "mem_mb_per_cpu": 0,
        "runtime": lambda w, attempt: request_of(stage, w).minutes * attempt,
    }


def last_attempt(wildcards, attempt):
    """Tell a job whether to record a fault of the machine, and not fail on it."""
    return int(attempt > RETRIES)


def finished(*stages):
    """Return a target's inputs: the settings file and the `done` of each job of these stages.

    Snakemake makes a missing file only if a target asks for it. Each dataset has a function of its
    own, so that one does not wait for another's downloads.
    """

    def paths(name):
        wait_for_files_of(name)
        if name in PLAN.broken:
            return [f"results/_broken/{name}"]
        jobs = [
            job for stage in stages for job in GRAPH.jobs(stage, PLAN.datasets[name])
        ]
        return [*map(GRAPH.settings_path, jobs), *map(GRAPH.done_path, jobs)]

    return [lambda w, name=name: paths(name) for name in PLAN.settings]


def any_of(texts):
    """Return a pattern that matches each of these texts, and nothing if there is none."""
    return "|".join(map(re.escape, texts)) or "(?!)"
