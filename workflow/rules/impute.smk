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
        'printf %s "$CONDA_PREFIX" >{output:q} 2>{log:q}'


rule tune:
    """Search a method's listed options on masks of its own."""
    input:
        settings=settings_of("tune"),
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
        compounds=rules.mass_edges.output.compounds,
        environments=environments_of,
    output:
        curve="results/{dataset}/tuning/{scenario}/{method}.parquet",
    log:
        "logs/{dataset}/tuning/{scenario}/{method}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("tune")
    resources:
        **resources_of("tune"),
    script:
        "../scripts/tune.py"


for jobs in JOB_GROUPS:

    # One method on masked replicates. A shared job imputes the real table too.
    rule:
        name:
            name_of("impute", jobs)
        input:
            settings=settings_of("impute"),
            prepared=rules.prepare.output.folder,
            edges=rules.mass_edges.output.edges,
            masks=results_of("mask"),
            tuning=results_of("tune"),
            network=[] if jobs is JOB_GROUPS[0] else results_of("network"),
            environments=environments_of,
        output:
            cells=[
                f"results/{{dataset}}/impute/{scenario}/{{method}}/block{jobs.block}.parquet"
                for scenario in jobs.scenarios
            ],
            real=(
                []
                if jobs is JOB_GROUPS[0]
                else [directory("results/{dataset}/fill/{method}")]
            ),
        log:
            f"logs/{{dataset}}/impute{jobs.log('{method}')}.log",
        wildcard_constraints:
            dataset=jobs.datasets,
        conda:
            "../envs/metamend.yaml"
        threads: threads_of("impute")
        resources:
            **resources_of("impute"),
        script:
            "../scripts/impute.py"


rule fill:
    """One method on the real missing values."""
    input:
        settings=settings_of("fill"),
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
        masks=[],
        tuning=results_of("tune"),
        network=results_of("network"),
        environments=environments_of,
    output:
        cells=[],
        real=[directory("results/{dataset}/fill/{method}")],
    log:
        "logs/{dataset}/fill/{method}.log",
    wildcard_constraints:
        dataset=JOB_GROUPS[0].datasets,
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("fill")
    resources:
        **resources_of("fill"),
    script:
        "../scripts/impute.py"


rule complete:
    """The likely method on the delivered table, so that `deliver` need not wait for that."""
    input:
        settings=settings_of("complete"),
        study=rules.read.output.folder,
        delivered=rules.prepare.output.delivered,
        edges=rules.mass_edges.output.edges,
        tuning=results_of("tune"),
        environments=environments_of,
    output:
        folder=directory("results/{dataset}/complete/{method}"),
    log:
        "logs/{dataset}/complete/{method}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("complete")
    resources:
        **resources_of("complete"),
    script:
        "../scripts/complete.py"


rule multiple:
    """Tables drawn from mend, and tests pooled by Rubin's rules."""
    input:
        settings=settings_of("multiple"),
        study=rules.read.output.folder,
        delivered=rules.prepare.output.delivered,
        edges=rules.mass_edges.output.edges,
    output:
        folder=directory("results/{dataset}/multiple"),
    log:
        "logs/{dataset}/multiple.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("multiple")
    resources:
        **resources_of("multiple"),
    script:
        "../scripts/multiple.py"
