rule analyse:
    """Correct drift and batches, weigh the missing values, and test the design."""
    input:
        **with_settings(
            "analyse",
            study=rules.prepare.output.study,
            compounds=rules.network.output.compounds,
            matches=rules.network.output.matches,
        ),
    output:
        correction=directory("results/{dataset}/correct"),
        quality="results/{dataset}/quality.csv",
        weights="results/{dataset}/evidence/cells.parquet",
        differences="results/{dataset}/differences.parquet",
        csv="results/{dataset}/differences.csv",
        normalisation="results/{dataset}/normalisation.csv",
        done=touch("results/{dataset}/settings/analyse/done"),
    log:
        "logs/{dataset}/analyse.log",
    retries: METHOD_RETRIES
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("analyse")
    resources:
        **resources_of("analyse"),
    script:
        "../scripts/analyse.py"


rule multiple:
    """Draw tables from mend into multiple/, and pool their tests by Rubin's rules."""
    input:
        **with_settings(
            "multiple",
            study=rules.prepare.output.study,
            delivered=rules.prepare.output.delivered,
            edges=rules.network.output.edges,
        ),
    output:
        tests="results/{dataset}/multiple/differential.parquet",
        done=touch("results/{dataset}/settings/multiple/done"),
    log:
        "logs/{dataset}/multiple.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("multiple")
    resources:
        **resources_of("multiple"),
    script:
        "../scripts/multiple.py"
