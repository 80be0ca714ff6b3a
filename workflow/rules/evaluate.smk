rule score:
    """Every metric for every method on one block."""
    input:
        prepared=rules.prepare.output.folder,
        masks=rules.mask.output.folder,
        imputed=lambda w: [
            f"results/{w.dataset}/impute/{w.scenario}/{method}/block{w.block}.parquet"
            for method in dataset_of(w).methods
        ],
    output:
        folder=directory("results/{dataset}/evaluate/{scenario}/block{block}"),
    log:
        "logs/{dataset}/score/{scenario}/block{block}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(score_needs)
    resources:
        mem_mb=memory_of(score_needs),
        runtime=minutes_of(score_needs),
    params:
        job=lambda w: dataset_of(w).score_params(w.scenario),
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
