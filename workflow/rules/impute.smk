rule tune:
    """Search a method's listed options on masks of its own."""
    input:
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
        families=families_for_subset,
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


for jobs in JOB_GROUPS:

    # One method on masked replicates. A shared job fills the real gaps too.
    rule:
        name:
            f"impute{jobs.suffix}"
        input:
            prepared=rules.prepare.output.folder,
            edges=rules.mass_edges.output.edges,
            masks=masks_of,
            tuning=tuning_of,
        output:
            cells=[
                f"results/{{dataset}}/impute/{scenario}/{{method}}/block{jobs.block}.parquet"
                for scenario in jobs.scenarios
            ],
            real=[directory("results/{dataset}/fill/{method}")] * bool(jobs.suffix),
        log:
            f"logs/{{dataset}}/impute{jobs.log('{method}')}.log",
        wildcard_constraints:
            dataset=jobs.datasets,
        conda:
            "../envs/metamend.yaml"
        threads: threads_of(impute_needs)
        resources:
            mem_mb=memory_of(impute_needs),
            runtime=minutes_of(impute_needs),
            last_attempt=last_attempt,
        params:
            job=lambda w: dataset_of(w).impute_params(w.method),
            evidence=lambda w: dataset_of(w).evidence[:1] if tuning_of(w) else [],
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
    wildcard_constraints:
        dataset=JOB_GROUPS[0].datasets,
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
