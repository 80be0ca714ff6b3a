import functools
from pathlib import Path

import snakemake.jobs
from snakemake.exceptions import WorkflowError
from snakemake.resources import Resources
from snakemake.settings.types import DeploymentMethod

from metamend.errors import MetamendError
from metamend.paths import SCRIPTS, START_METHOD
from metamend.planning import resources
from metamend.planning.config_file import check_keys, quoted_exponents, with_types
from metamend.planning.contents import CACHE, remember
from metamend.planning.launching import fork_our_scripts
from metamend.planning.outdated import unwanted
from metamend.planning.precompile import never_compiled, start_compiling
from metamend.planning.scope import Scope
from metamend.planning.settings_files import SettingsFiles, scopes_in
from metamend.planning.sharing import job_groups, shares_jobs
from metamend.planning.stages import STAGES
from metamend.planning.start import start
from metamend.report.captions import CAPTIONS

try:
    quoted = set()
    for file in workflow.configfiles:
        check_keys(file)
        quoted |= quoted_exponents(file)
    PLAN = start(
        with_types(config, workflow.config_settings.config, quoted=quoted),
        uses_conda=DeploymentMethod.CONDA
        in workflow.deployment_settings.deployment_method,
        main_process=workflow.is_main_process,
    )
except MetamendError as error:
    raise WorkflowError(str(error)) from None

DATASETS = PLAN.datasets
DOWNLOADS = PLAN.downloads
# A job that runs a method is tried this often again, whatever --retries says of the others.
FEWEST_RETRIES = 2
SOURCES = {dataset.metabolic_name: dataset for dataset in DATASETS.values()}
JOB_GROUPS = job_groups(DATASETS.values())
RESULTS = Path(str(workflow.modifier.modify_path("results/")))
SETTINGS = SettingsFiles(
    RESULTS,
    lambda: [
        key for kind, key in workflow.persistence._read_locks() if kind == "output"
    ],
)
OUTPUTS = {
    "network": ["network/edges.parquet", "network/worth.parquet"],
    "mask": ["mask/{scenario}/block{block}"],
    "tune": ["tuning/{scenario}/{method}.parquet"],
    "impute": ["impute/{scenario}/{method}/block{block}.parquet"],
    "fill": ["fill/{method}"],
    "complete": ["complete/{method}"],
    "score": ["evaluate/{scenario}/block{block}"],
    "multiple": ["multiple"],
}


wildcard_constraints:
    dataset=r"[^\W_][\w.-]*",
    scenario=r"[\w.-]+",
    method=r"\w+",
    block=r"\d+",
    source=r"[\w-]+",


def scope_of(wildcards):
    dataset = SOURCES.get(wildcards.get("source")) or DATASETS[wildcards["dataset"]]
    block = int(wildcards["block"]) if wildcards.get("block") else None
    return Scope(dataset, wildcards.get("scenario"), block, wildcards.get("method"))


def work_of(stage, wildcards):
    """The stages and scopes of a job. A shared one has every scenario, and then the real table."""
    if stage == "index":
        return [(stage, tuple(map(Scope, DATASETS.values())))]
    job = scope_of(wildcards)
    if job.scenario or "scenario" not in STAGES[stage].per:
        return [(stage, (job,))]
    work = [
        (stage, (Scope(job.dataset, name, 0, job.method),)) for name in job.scenarios
    ]
    return [*work, ("fill", (job,))] if stage == "impute" else work


def retries():
    return max(workflow.execution_settings.retries or 0, FEWEST_RETRIES)


@functools.cache
def prepare_to_run():
    """What can be set only once Snakemake has its options, which is after it has read the rules."""
    remember(CACHE / "retries", str(retries()))
    for each in workflow.rules:
        if "last_attempt" in each.resources:
            each.restart_times = retries()
    # The limit on submissions starts a timer at each wake-up, and these pile up to a tenth of a
    # long run's CPU time. A local run has no queue to spare.
    if workflow.executor_plugin.name == "local":
        workflow.scheduling_settings.max_jobs_per_timespan = None
        if START_METHOD == "fork":
            fork_our_scripts()
        if never_compiled():
            uses = [use for d in DATASETS.values() for use in d.methods.values()]
            start_compiling(uses, workflow.cores)


def script_date(path, usual=snakemake.jobs.get_script_mtime):
    """A reinstall gives our scripts new dates. Their digests are in the settings files already."""
    return 0 if Path(path).resolve().is_relative_to(SCRIPTS) else usual(path)


snakemake.jobs.get_script_mtime = script_date


def settings_file(stage, scopes):
    if not workflow.is_main_process:
        return str(SETTINGS.path(stage, *scopes))
    try:
        if workflow.executor_plugin is None or workflow.dryrun:
            path = SETTINGS.preview(stage, *scopes)
        else:
            prepare_to_run()
            locks = workflow.execution_settings.lock
            path = SETTINGS.update(stage, *scopes, obey_lock=locks)
    except MetamendError as error:
        raise WorkflowError(str(error)) from None
    # Snakemake may have listed the folder before the file was written.
    workflow.iocache.exists_local[str(path)] = True
    return str(path)


def settings_of(stage):
    return lambda w: [local(settings_file(*work)) for work in work_of(stage, w)]


def results_of(stage):
    """The outputs of those jobs of `stage` that a job reads."""

    def paths(wildcards):
        job = scope_of(wildcards)
        within = [job]
        if job.method and not job.scenario and shares_jobs(job.dataset):
            within = [scopes[0] for _, scopes in work_of("impute", wildcards)]
        found = (
            f"results/{job.name}/{path.format(**vars(scope))}"
            for own in within
            for scope in scopes_in(stage, own)
            for path in OUTPUTS[stage]
        )
        return list(dict.fromkeys(found))

    return paths


def by_content(dataset, files):
    """A user's files. Their digests decide a rerun, and a module's prefix does not move them."""
    if dataset.settings["upstream"]:
        return [local(file) for file in files.values()]
    # Snakemake would take <b> in a name for a variable. The job checks every file by its digest.
    return ancient([local(file) for file in files.values() if "<" not in file])


def table_files(wildcards):
    dataset = DATASETS[wildcards.dataset]
    return by_content(dataset, dataset.tables)


def network_files(wildcards):
    dataset = SOURCES[wildcards.source]
    return by_content(dataset, dataset.network_files)


def environment_file(wildcards):
    return str(
        Path(DATASETS[wildcards.dataset].environment(wildcards.method)).resolve()
    )


def environments_of(wildcards):
    job = scope_of(wildcards)
    methods = filter(job.environment, [job.method] if job.method else job.methods)
    return ancient([f"results/{job.name}/environments/{name}" for name in methods])


def own_request(stage, wildcards):
    work = work_of(stage, wildcards)
    needs = [STAGES[name].needs(scopes[0]) for name, scopes in work]
    most = work[0][1][0].settings["threads"]
    return resources.in_turn(needs, most, workflow.resource_settings.cores)


@functools.cache
def array_request(stage):
    """A SLURM job array gives all its jobs the request of the first, so that must do for any."""
    jobs = []
    for dataset in DATASETS.values():
        for scope in scopes_in(stage, Scope(dataset)):
            job = {"dataset": dataset.name, "method": scope.method}
            if stage == "tune" or not shares_jobs(dataset):
                job |= {"scenario": scope.scenario, "block": str(scope.block or 0)}
            jobs.append(job)
    return resources.largest(own_request(stage, job) for job in jobs)


def request_of(stage, wildcards):
    if getattr(workflow.executor_settings, "array_jobs", None):
        return array_request(stage)
    return own_request(stage, wildcards)


def threads_of(stage):
    def threads(wildcards):
        wanted = request_of(stage, wildcards).threads
        executor = workflow.executor_plugin
        if wanted > 1 and executor is not None and executor.name == "slurm":
            return min(wanted, resources.cpus_of_largest_node() or wanted)
        return wanted

    return threads


def last_attempt(wildcards, attempt):
    """A remote job is started with --retries 0, so the run's own number comes to it by a file."""
    if workflow.is_main_process and workflow.execution_settings:
        return int(attempt > retries())
    path = CACHE / "retries"
    return int(attempt > (int(path.read_text()) if path.exists() else FEWEST_RETRIES))


def resources_of(stage):
    wanted = {
        "mem_mb": lambda w, attempt: request_of(stage, w).mem_mb * attempt,
        # A site's default for this would win over mem_mb.
        "mem_mb_per_cpu": 0,
        "runtime": lambda w, attempt: request_of(stage, w).minutes * attempt,
    }
    if "time_budget" in STAGES[stage].config:
        wanted["last_attempt"] = last_attempt
    return wanted


def name_of(rule, jobs):
    """A shared rule also takes what --set-resources and --set-threads give the plain one."""
    name = rule + jobs.suffix
    given = workflow.resource_settings
    plain, shared = map(workflow.modifier.modify_rulename, (rule, name))
    by_rule = given._parsed_overwrite_resources
    threads = given._parsed_overwrite_threads
    if plain in by_rule:
        by_rule[shared] = Resources(
            dict([*by_rule[plain].items(), *by_rule.get(shared, {}).items()])
        )
    if plain in threads:
        threads.setdefault(shared, threads[plain])
    return name


def tables():
    """Every result that a user opens, so that one which is deleted is made again."""
    paths = []
    for name, dataset in DATASETS.items():
        files = [
            "imputed.csv",
            "imputed.parquet",
            "imputed_cells.parquet",
            "findings.parquet",
        ]
        files += ["scores.parquet", "ranking.parquet", "corrected.csv", "quality.csv"]
        files += ["differences.csv", "metaboanalyst.csv"]
        if dataset.tables:
            files += ["filled", "open_gaps.csv"]
        if dataset.settings["multiple_imputation"]:
            files.append("multiple")
        if unwanted(dataset, RESULTS / name):
            files.append("outdated/.moved")
        paths += [f"results/{name}/{file}" for file in files]
    return paths + [f"results/_broken/{name}" for name in PLAN.broken]
