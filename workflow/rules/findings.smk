rule evidence:
    """What each missing value contributes to a test, by mend, which never sees the design."""
    input:
        settings=settings_of("evidence"),
        study=rules.read.output.folder,
        compounds=rules.mass_edges.output.compounds,
    output:
        cells="results/{dataset}/evidence/cells.parquet",
    log:
        "logs/{dataset}/evidence.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("evidence")
    resources:
        **resources_of("evidence"),
    script:
        "../scripts/evidence.py"


rule findings:
    """Test the design on the corrected values."""
    input:
        settings=settings_of("findings"),
        study=rules.read.output.folder,
        correction=rules.correct.output.folder,
        evidence=rules.evidence.output.cells,
        compounds=rules.mass_edges.output.compounds,
        matches=rules.mass_edges.output.matches,
    output:
        parquet="results/{dataset}/differences.parquet",
        csv="results/{dataset}/differences.csv",
    log:
        "logs/{dataset}/findings.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("findings")
    resources:
        **resources_of("findings"),
    script:
        "../scripts/findings.py"
