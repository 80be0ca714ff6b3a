rule evidence:
    """What each gap of every feature says, by mend, which never sees the design."""
    input:
        study=rules.read.output.folder,
        compounds=rules.mass_edges.output.compounds,
    output:
        cells="results/{dataset}/evidence/cells.parquet",
    log:
        "logs/{dataset}/evidence.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(evidence_needs)
    resources:
        mem_mb=memory_of(evidence_needs),
        runtime=minutes_of(evidence_needs),
    params:
        job=lambda w: dataset_of(w).evidence_params(),
    script:
        "../scripts/evidence.py"


rule findings:
    """Test the design on the corrected values."""
    input:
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
    threads: threads_of(correct_needs)
    resources:
        mem_mb=memory_of(correct_needs),
        runtime=minutes_of(correct_needs),
    params:
        job=lambda w: dataset_of(w).findings_params(),
    script:
        "../scripts/findings.py"
