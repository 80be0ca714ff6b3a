from pathlib import Path

from snakemake.exceptions import WorkflowError

from metamend.errors import MetamendError
from metamend.planning import plan, resources as needs
from metamend.planning.currency import retire_outdated, stamp_inputs, stamp_of
from metamend.planning.fingerprint import fingerprint
from metamend.planning.sharing import job_groups
from metamend.report.captions import CAPTIONS

try:
    DATASETS = plan(config)
except MetamendError as error:
    raise WorkflowError(str(error)) from None

SOURCES = {d.metabolic_name: d for d in DATASETS.values()}
JOB_GROUPS = job_groups(DATASETS.values())
RESULTS = Path(str(workflow.modifier.modify_path("results/")))

if workflow.is_main_process:
    stamp_inputs(DATASETS.values(), RESULTS)


onstart:
    for note in retire_outdated(DATASETS.values(), RESULTS):
        logger.warning(note)


wildcard_constraints:
    dataset=r"[^\W_][\w.-]*",
    scenario=r"[\w.-]+",
    method=r"\w+",
    block=r"\d+",
    source=r"[\w-]+",


def dataset_of(wildcards):
    return DATASETS[wildcards.dataset]


def threads_of(request):
    return lambda wildcards: request(wildcards).threads


def memory_of(request):
    return lambda wildcards, attempt: request(wildcards).mem_mb * attempt


def minutes_of(request):
    return lambda wildcards, attempt: request(wildcards).minutes * attempt


def small_needs(wildcards):
    return needs.Request(threads=1, mem_mb=1000, minutes=10)


def read_needs(wildcards):
    return needs.for_reading(dataset_of(wildcards))


def table_needs(wildcards):
    dataset = dataset_of(wildcards)
    return needs.for_tables(dataset, 3 * len(dataset.methods))


def gather_needs(wildcards):
    return needs.for_gathering(dataset_of(wildcards))


def parts_of(wildcards):
    """The scenario and block of a job, or all of them if the dataset's share one job."""
    if "scenario" in wildcards.keys():
        return [(wildcards.scenario, int(wildcards.block))]
    return [(scenario, 0) for scenario in sorted(dataset_of(wildcards).scenarios)]


def lengths_of(wildcards):
    dataset = dataset_of(wildcards)
    return {
        name: len(dataset.blocks(name)[block]) for name, block in parts_of(wildcards)
    }


def mask_needs(wildcards, more=0):
    return needs.in_turn(
        [
            needs.for_tables(dataset_of(wildcards), tables + more, scenario)
            for scenario, tables in lengths_of(wildcards).items()
        ]
    )


def score_needs(wildcards):
    return mask_needs(wildcards, 6 * len(dataset_of(wildcards).methods))


def impute_needs(wildcards):
    parts = [
        needs.for_method(dataset_of(wildcards), wildcards.method, tables, scenario)
        for scenario, tables in lengths_of(wildcards).items()
    ]
    return needs.in_turn(parts + [fill_needs(wildcards)] * (len(parts) > 1))


def tune_needs(wildcards):
    dataset = dataset_of(wildcards)
    runs = len(dataset.candidates(wildcards.method))
    runs *= dataset.settings["tuning"]["replicates"]
    return needs.for_method(dataset, wildcards.method, runs, wildcards.scenario)


def fill_needs(wildcards):
    return needs.for_method(dataset_of(wildcards), wildcards.method, 1)


def network_needs(wildcards):
    return needs.for_method(dataset_of(wildcards), "net_svr", 1)


def multiple_needs(wildcards):
    return needs.for_method(dataset_of(wildcards), "mend", 2)


def correct_needs(wildcards):
    return needs.for_correcting(dataset_of(wildcards))


def evidence_needs(wildcards):
    return needs.for_evidence(dataset_of(wildcards))


def by_content(dataset, files):
    """A user's files. Their digests decide a rerun, and a module's prefix does not move them."""
    files = [local(file) for file in files]
    return files if dataset.settings["upstream"] else ancient(files)


def last_attempt(wildcards, attempt):
    return int(attempt > (workflow.execution_settings.retries or 0))


def source_files(wildcards):
    dataset = SOURCES[wildcards.source]
    return by_content(dataset, dataset.network_files.values())


def tuned(dataset, scenario, method):
    """The tuning result that a method needs in a scenario, if it has options to tune."""
    if len(dataset.candidates(method)) == 1:
        return []
    return [f"results/{dataset.name}/tuning/{scenario}/{method}.parquet"]


def masks_of(wildcards):
    return [
        f"results/{wildcards.dataset}/mask/{scenario}/block{block}"
        for scenario, block in parts_of(wildcards)
    ]


def answers_of(wildcards):
    return [
        f"results/{wildcards.dataset}/impute/{scenario}/{method}/block{block}.parquet"
        for scenario, block in parts_of(wildcards)
        for method in dataset_of(wildcards).methods
    ]


def tuning_of(wildcards):
    dataset = dataset_of(wildcards)
    return [
        path
        for scenario, _ in parts_of(wildcards)
        for path in tuned(dataset, scenario, wildcards.method)
    ]


def families_for_subset(wildcards):
    wide = dataset_of(wildcards).ranks_on_some_features
    return [f"results/{wildcards.dataset}/network/compounds.parquet"] * wide


def all_tuning(wildcards):
    dataset = dataset_of(wildcards)
    return [
        path
        for scenario in dataset.scenarios
        for method in dataset.methods
        for path in tuned(dataset, scenario, method)
    ]


def all_blocks(wildcards):
    dataset = dataset_of(wildcards)
    return [
        f"results/{dataset.name}/evaluate/{scenario}/block{block}"
        for scenario in sorted(dataset.scenarios)
        for block in range(len(dataset.blocks(scenario)))
    ]


def all_fills(wildcards):
    return [
        f"results/{wildcards.dataset}/fill/{m}" for m in dataset_of(wildcards).methods
    ]


def network_of(wildcards):
    whole = dataset_of(wildcards).has_whole_network
    return f"results/{wildcards.dataset}/network/{'edges' if whole else 'mass_edges'}.parquet"


def worth_of(wildcards):
    whole = dataset_of(wildcards).has_whole_network
    return [f"results/{wildcards.dataset}/network/worth.parquet"] * whole


def draws_of(dataset):
    wanted = dataset.settings["multiple_imputation"]
    return [f"results/{dataset.name}/multiple"] if wanted else []


def tables():
    return [
        path
        for name, dataset in DATASETS.items()
        for path in (
            f"results/{name}/imputed.csv",
            f"results/{name}/imputed.parquet",
            f"results/{name}/scores.parquet",
            f"results/{name}/corrected.csv",
            f"results/{name}/differences.csv",
            *([f"results/{name}/filled"] if dataset.tables else []),
            *draws_of(dataset),
        )
    ]
