rule read:
    """Read the table and its sheets, or simulate them."""
    input:
        files=lambda w: list(of(w).tables.values()),
    output:
        folder=directory("results/{dataset}/read"),
    log:
        "logs/{dataset}/read.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(reading)
    resources:
        mem_mb=memory_of(reading),
        runtime=minutes_of(reading),
    params:
        job=lambda w: of(w).read_params(),
    script:
        "../scripts/read.py"


rule prepare:
    """Set controls aside, average replicates, filter and transform."""
    input:
        study=rules.read.output.folder,
    output:
        folder=directory("results/{dataset}/prepare"),
    log:
        "logs/{dataset}/prepare.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(reading)
    resources:
        mem_mb=memory_of(reading),
        runtime=minutes_of(reading),
    params:
        job=lambda w: of(w).prepare_params(),
    script:
        "../scripts/prepare.py"
