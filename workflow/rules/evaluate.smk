for jobs in JOB_GROUPS:

    # Every metric for every method.
    rule:
        name:
            name_of("score", jobs)
        input:
            settings=settings_of("score"),
            prepared=rules.prepare.output.folder,
            masks=results_of("mask"),
            imputed=results_of("impute"),
        output:
            folders=[
                directory(f"results/{{dataset}}/evaluate/{scenario}/block{jobs.block}")
                for scenario in jobs.scenarios
            ],
        log:
            f"logs/{{dataset}}/score{jobs.log('')}.log",
        wildcard_constraints:
            dataset=jobs.datasets,
        conda:
            "../envs/metamend.yaml"
        threads: threads_of("score")
        resources:
            **resources_of("score"),
        script:
            "../scripts/score.py"


rule recommend:
    """Gather the scores and rank the methods."""
    input:
        settings=settings_of("recommend"),
        blocks=results_of("score"),
        fills=results_of("fill"),
    output:
        scores="results/{dataset}/scores.parquet",
        means="results/{dataset}/means.parquet",
        controls="results/{dataset}/controls.parquet",
        skipped="results/{dataset}/skipped.parquet",
        runs="results/{dataset}/runs.parquet",
        ranking="results/{dataset}/ranking.parquet",
    log:
        "logs/{dataset}/recommend.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("recommend")
    resources:
        **resources_of("recommend"),
    script:
        "../scripts/recommend.py"
