rule correct:
    """Choose and fit a correction on the observed values, and flag the features."""
    input:
        settings=settings_of("correct"),
        study=rules.read.output.folder,
    output:
        folder=directory("results/{dataset}/correct"),
        quality="results/{dataset}/quality.csv",
    log:
        "logs/{dataset}/correct.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("correct")
    resources:
        **resources_of("correct"),
    script:
        "../scripts/correct.py"


rule corrected:
    """The imputed table after correction."""
    input:
        settings=settings_of("corrected"),
        study=rules.read.output.folder,
        delivered=rules.prepare.output.delivered,
        cells="results/{dataset}/imputed_cells.parquet",
        correction=rules.correct.output.folder,
    output:
        csv="results/{dataset}/corrected.csv",
    log:
        "logs/{dataset}/corrected.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("corrected")
    resources:
        **resources_of("corrected"),
    script:
        "../scripts/corrected.py"
