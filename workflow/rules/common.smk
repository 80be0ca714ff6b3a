from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.resources import Resources
from snakemake.settings.types import DeploymentMethod

from metamend.errors import MetamendError
from metamend.planning import plan, resources
from metamend.planning.config_file import check_keys, with_types
from metamend.planning.contents import CACHE, remember
from metamend.planning.outdated import unwanted
from metamend.planning.scope import Scope
from metamend.planning.preflight import check_own_methods
from metamend.planning.settings_files import SettingsFiles, scopes_in
from metamend.planning.sharing import job_groups, shares_jobs
from metamend.planning.stages import STAGES
from metamend.report.captions import CAPTIONS

try:
    for file in workflow.configfiles:
        check_keys(file)
    DATASETS = plan(
        with_types(config, workflow.config_settings.config),
        uses_conda=DeploymentMethod.CONDA
        in workflow.deployment_settings.deployment_method,
    )
    if workflow.is_main_process:
        for dataset in DATASETS.values():
            check_own_methods(dataset)
except MetamendError as error:
    raise WorkflowError(str(error)) from None

SOURCES = {dataset.metabolic_name: dataset for dataset in DATASETS.values()}
JOB_GROUPS = job_groups(DATASETS.values())
RESULTS = Path(str(workflow.modifier.modify_path("results/")))
SETTINGS = SettingsFiles(RESULTS)
OUTPUTS = {
    "network": ["network/edges.parquet", "network/worth.parquet"],
    "mask": ["mask/{scenario}/block{block}"],
    "tune": ["tuning/{scenario}/{method}.parquet"],
    "impute": ["impute/{scenario}/{method}/block{block}.parquet"],
    "fill": ["fill/{method}"],
    "injections": ["injections/{method}.parquet"],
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
    dataset = SOURCES.get(wildcards.get("source")) or DATASETS[wildcards.dataset]
    block = int(wildcards.block) if wildcards.get("block") else None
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


def lift_rate_limit():
    """Snakemake's limit on submissions starts a timer at each wake-up, and these pile up to a tenth
    of a long run's CPU time. A local run has no queue to spare."""
    if workflow.executor_plugin.name == "local":
        workflow.scheduling_settings.max_jobs_per_timespan = None


def settings_file(stage, scopes):
    if not workflow.is_main_process:
        return str(SETTINGS.path(stage, *scopes))
    try:
        if workflow.executor_plugin is None or workflow.dryrun:
            path = SETTINGS.preview(stage, *scopes)
        else:
            lift_rate_limit()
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
    files = [local(file) for file in files.values()]
    return files if dataset.settings["upstream"] else ancient(files)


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


def request_of(stage, wildcards):
    work = work_of(stage, wildcards)
    return resources.in_turn([STAGES[name].needs(scopes[0]) for name, scopes in work])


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
    path = CACHE / "retries"
    if workflow.is_main_process:
        settings = workflow.execution_settings
        retries = (settings.retries or 0) if settings else 0
        if workflow.executor_plugin is not None and not workflow.dryrun:
            remember(path, str(retries))
    else:
        retries = int(path.read_text()) if path.exists() else 0
    return int(attempt > retries)


def resources_of(stage):
    wanted = {
        "mem_mb": lambda w, attempt: request_of(stage, w).mem_mb * attempt,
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
        files += ["differences.csv"]
        if dataset.tables:
            files += ["filled", "open_gaps.csv"]
        if dataset.settings["multiple_imputation"]:
            files.append("multiple")
        if unwanted(dataset, RESULTS / name):
            files.append("outdated/.moved")
        paths += [f"results/{name}/{file}" for file in files]
    return paths
