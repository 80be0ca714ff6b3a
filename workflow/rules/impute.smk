rule tune:
    """Search a method's listed options on masks of its own."""
    input:
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
    output:
        curve="results/{dataset}/tuning/{scenario}/{method}.parquet",
    log:
        "logs/{dataset}/tuning/{scenario}/{method}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(tune_needs)
    resources:
        mem_mb=memory_of(tune_needs),
        runtime=minutes_of(tune_needs),
        last_attempt=last_attempt,
    params:
        job=lambda w: dataset_of(w).tune_params(w.scenario, w.method),
    script:
        "../scripts/tune.py"


rule impute:
    """One method on one block of masked replicates."""
    input:
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
        masks=rules.mask.output.folder,
        tuning=lambda w: tuned(dataset_of(w), w.scenario, w.method),
    output:
        cells="results/{dataset}/impute/{scenario}/{method}/block{block}.parquet",
    log:
        "logs/{dataset}/impute/{scenario}/{method}/block{block}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(impute_needs)
    resources:
        mem_mb=memory_of(impute_needs),
        runtime=minutes_of(impute_needs),
        last_attempt=last_attempt,
    params:
        job=lambda w: dataset_of(w).impute_params(w.method),
    script:
        "../scripts/impute.py"


rule fill:
    """One method on the real gaps."""
    input:
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
        tuning=lambda w: tuned(dataset_of(w), dataset_of(w).evidence[0], w.method),
    output:
        folder=directory("results/{dataset}/fill/{method}"),
    log:
        "logs/{dataset}/fill/{method}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(fill_needs)
    resources:
        mem_mb=memory_of(fill_needs),
        runtime=minutes_of(fill_needs),
        last_attempt=last_attempt,
    params:
        job=lambda w: dataset_of(w).impute_params(w.method),
    script:
        "../scripts/fill.py"


rule multiple:
    """Tables drawn from mend, and tests pooled by Rubin's rules."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
    output:
        folder=directory("results/{dataset}/multiple"),
    log:
        "logs/{dataset}/multiple.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(multiple_needs)
    resources:
        mem_mb=memory_of(multiple_needs),
        runtime=minutes_of(multiple_needs),
    params:
        job=lambda w: dataset_of(w).multiple_params(),
    script:
        "../scripts/multiple.py"
