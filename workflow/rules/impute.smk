rule environment:
    """Have Snakemake build a method's own conda environment, and say where it lies."""
    output:
        temp("results/{dataset}/environments/{method}"),
    log:
        "logs/{dataset}/environments/{method}.log",
    localrule: True
    conda:
        environment_file
    shell:
        'printf %s "${{CONDA_PREFIX:-}}" >{output:q} 2>{log:q}'


rule tune:
    """Choose among a method's listed options, on masks of its own."""
    input:
        **with_settings(
            "tune",
            prepared=rules.prepare.output.prepared,
            edges=rules.network.output.edges,
            compounds=rules.network.output.compounds,
        ),
        environments=environments,
    output:
        curve="results/{dataset}/tuning/{scenario}/{method}.parquet",
        done=touch("results/{dataset}/settings/tune-{method}-{scenario}/done"),
    log:
        "logs/{dataset}/tune/{scenario}/{method}.log",
    retries: METHOD_RETRIES
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("tune")
    resources:
        **resources_of("tune"),
        last_attempt=last_attempt,
    script:
        "../scripts/tune.py"


rule impute:
    """Run a method on a batch of masked tables. Its first batch has the real table too."""
    input:
        **with_settings(
            "impute",
            study=rules.prepare.output.study,
            prepared=rules.prepare.output.prepared,
            delivered=rules.prepare.output.delivered,
            edges=rules.network.output.edges,
            masks=rules.mask.output.masks,
            tuning=rules.tune.output.curve,
        ),
        environments=environments,
    output:
        folder=directory("results/{dataset}/runs/{method}/batch{batch}"),
        done=touch("results/{dataset}/settings/impute-{method}-{batch}/done"),
    log:
        "logs/{dataset}/impute/{method}/batch{batch}.log",
    retries: METHOD_RETRIES
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("impute")
    resources:
        **resources_of("impute"),
        last_attempt=last_attempt,
    script:
        "../scripts/impute.py"
