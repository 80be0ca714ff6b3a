rule deliver:
    """Write the table as the chosen method imputed it, and the user's own file into filled/."""
    input:
        **with_settings(
            "deliver",
            study=rules.prepare.output.study,
            delivered=rules.prepare.output.delivered,
            edges=rules.network.output.edges,
            runs=rules.impute.output.folder,
            ranking=rules.score.output.ranking,
            records=rules.score.output.runs,
            correction=rules.analyse.output.correction,
        ),
        files=users_files("deliver", "tables"),
        environments=environments,
    output:
        csv=report(
            "results/{dataset}/imputed.csv",
            caption="../report/table.rst",
            category="{dataset}",
            subcategory="Results",
            labels={"item": "Imputed table"},
        ),
        parquet="results/{dataset}/imputed.parquet",
        metaboanalyst="results/{dataset}/metaboanalyst.csv",
        corrected="results/{dataset}/corrected.csv",
        open_gaps="results/{dataset}/open_gaps.csv",
        cells="results/{dataset}/imputed_cells.parquet",
        cells_csv="results/{dataset}/imputed_cells.csv",
        injections="results/{dataset}/imputed_injections.parquet",
        done=touch("results/{dataset}/settings/deliver/done"),
    log:
        "logs/{dataset}/deliver.log",
    retries: METHOD_RETRIES
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("deliver")
    resources:
        **resources_of("deliver"),
        last_attempt=last_attempt,
    script:
        "../scripts/deliver.py"


rule folder:
    """Let a folder be asked for by name that no rule declares, since Snakemake would empty it."""
    input:
        done=writer_of_folder,
    output:
        folder=update(directory("results/{dataset}/{folder}")),
    log:
        "logs/{dataset}/folder/{folder}.log",
    wildcard_constraints:
        folder=r"filled|figures|multiple|fill/\w+",
    localrule: True
    conda:
        "../envs/metamend.yaml"
    shell:
        "test -d {output.folder:q} 2>{log:q}"
