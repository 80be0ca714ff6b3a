rule correct:
    """Choose and fit a correction on the readings, and flag the features."""
    input:
        study=rules.read.output.folder,
    output:
        folder=directory("results/{dataset}/correct"),
        quality="results/{dataset}/quality.csv",
    log:
        "logs/{dataset}/correct.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(correct_needs)
    resources:
        mem_mb=memory_of(correct_needs),
        runtime=minutes_of(correct_needs),
    params:
        job=lambda w: dataset_of(w).correct_params(),
    script:
        "../scripts/correct.py"


rule corrected:
    """The filled table after correction."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        cells="results/{dataset}/imputed_cells.parquet",
        correction=rules.correct.output.folder,
    output:
        csv="results/{dataset}/corrected.csv",
    log:
        "logs/{dataset}/corrected.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(correct_needs)
    resources:
        mem_mb=memory_of(correct_needs),
        runtime=minutes_of(correct_needs),
    params:
        job=lambda w: dataset_of(w).corrected_params(),
    script:
        "../scripts/corrected.py"
