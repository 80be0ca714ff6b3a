for jobs in JOB_GROUPS:

    # Every metric for every method.
    rule:
        name:
            f"score{jobs.suffix}"
        input:
            prepared=rules.prepare.output.folder,
            masks=masks_of,
            imputed=answers_of,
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
        threads: threads_of(score_needs)
        resources:
            mem_mb=memory_of(score_needs),
            runtime=minutes_of(score_needs),
        params:
            jobs=lambda w: [dataset_of(w).score_params(s) for s, _ in parts_of(w)],
        script:
            "../scripts/score.py"


rule recommend:
    """Gather the scores and rank the methods."""
    input:
        blocks=all_blocks,
        fills=all_fills,
    output:
        scores="results/{dataset}/scores.parquet",
        skipped="results/{dataset}/skipped.parquet",
        runs="results/{dataset}/runs.parquet",
        ranking="results/{dataset}/ranking.parquet",
    log:
        "logs/{dataset}/recommend.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(gather_needs)
    resources:
        mem_mb=memory_of(gather_needs),
        runtime=minutes_of(gather_needs),
    params:
        job=lambda w: dataset_of(w).recommend_params(),
    script:
        "../scripts/recommend.py"
