import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

# In a checkout, use the library beside the workflow, here and in every job.
BESIDE = Path(str(workflow.current_basedir)).parent
if (BESIDE / "metamend").is_dir():
    sys.path.insert(0, str(BESIDE))
    from metamend.paths import pass_to_jobs

    pass_to_jobs()

from metamend.errors import MetamendError
from metamend.planning import plan, resources as needs
from metamend.planning.fingerprint import fingerprint
from metamend.report.captions import CAPTIONS

try:
    DATASETS = plan(config)
except MetamendError as error:
    raise WorkflowError(str(error)) from None

SOURCES = {d.metabolic_name: d.metabolic_source for d in DATASETS.values()}


wildcard_constraints:
    dataset=r"[^\W_][\w.-]*",
    scenario=r"[\w.-]+",
    method=r"\w+",
    block=r"\d+",
    source=r"[\w-]+",


def of(wildcards):
    return DATASETS[wildcards.dataset]


def threads_of(request):
    return lambda wildcards: request(wildcards).threads


def memory_of(request):
    return lambda wildcards, attempt: request(wildcards).mem_mb * attempt


def minutes_of(request):
    return lambda wildcards, attempt: request(wildcards).minutes * attempt


def small(wildcards):
    return needs.Request(threads=1, mem_mb=1000, minutes=10)


def reading(wildcards):
    return needs.for_reading(of(wildcards))


def whole_dataset(wildcards):
    dataset = of(wildcards)
    return needs.for_tables(dataset, 3 * len(dataset.methods))


def gathering(wildcards):
    return needs.for_gathering(of(wildcards))


def block_length(wildcards):
    return len(of(wildcards).blocks(wildcards.scenario)[int(wildcards.block)])


def masking(wildcards):
    return needs.for_tables(of(wildcards), block_length(wildcards), wildcards.scenario)


def scoring(wildcards):
    dataset = of(wildcards)
    copies = block_length(wildcards) + 3 * len(dataset.methods)
    return needs.for_tables(dataset, copies, wildcards.scenario)


def imputing(wildcards):
    return needs.for_method(
        of(wildcards), wildcards.method, block_length(wildcards), wildcards.scenario
    )


def tuning(wildcards):
    dataset = of(wildcards)
    runs = len(dataset.candidates(wildcards.method))
    runs *= dataset.settings["tuning"]["replicates"]
    return needs.for_method(dataset, wildcards.method, runs, wildcards.scenario)


def filling(wildcards):
    return needs.for_method(of(wildcards), wildcards.method, 1)


def linking(wildcards):
    return needs.for_method(of(wildcards), "net_svr", 1)


def drawing(wildcards):
    return needs.for_method(of(wildcards), "mend", 2)


def source_files(wildcards):
    source = SOURCES[wildcards.source]
    return [source[key] for key in ("compounds", "edges") if key in source]


def tuned(dataset, scenario, method):
    """The tuning result that a method needs in a scenario, if it has options to tune."""
    if len(dataset.candidates(method)) == 1:
        return []
    return [f"results/{dataset.name}/tuning/{scenario}/{method}.parquet"]


def all_tuning(wildcards):
    dataset = of(wildcards)
    return [
        path
        for scenario in dataset.scenarios
        for method in dataset.methods
        for path in tuned(dataset, scenario, method)
    ]


def all_blocks(wildcards):
    dataset = of(wildcards)
    return [
        f"results/{dataset.name}/evaluate/{scenario}/block{block}"
        for scenario in sorted(dataset.scenarios)
        for block in range(len(dataset.blocks(scenario)))
    ]


def all_fills(wildcards):
    return [f"results/{wildcards.dataset}/fill/{m}" for m in of(wildcards).methods]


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
            *draws_of(dataset),
        )
    ]
