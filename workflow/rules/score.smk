rule score:
    """Score and rank the methods. It also copies what they imputed to impute/ and fill/."""
    input:
        **with_settings(
            "score",
            prepared=rules.prepare.output.prepared,
            masks=rules.mask.output.masks,
            runs=rules.impute.output.folder,
        ),
    output:
        blocks=directory("results/{dataset}/evaluate"),
        scores="results/{dataset}/scores.parquet",
        means="results/{dataset}/means.parquet",
        controls="results/{dataset}/controls.parquet",
        skipped="results/{dataset}/skipped.parquet",
        runs="results/{dataset}/runs.parquet",
        ranking="results/{dataset}/ranking.parquet",
        findings="results/{dataset}/findings.parquet",
        done=touch("results/{dataset}/settings/score/done"),
    log:
        "logs/{dataset}/score.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("score")
    resources:
        **resources_of("score"),
    script:
        "../scripts/score.py"
