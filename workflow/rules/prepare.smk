rule read:
    """Read the table and its sheets, or simulate them."""
    input:
        files=lambda w: by_content(dataset_of(w), dataset_of(w).tables.values()),
        stamp=lambda w: local(stamp_of(RESULTS / w.dataset / "read")),
    output:
        folder=directory("results/{dataset}/read"),
    log:
        "logs/{dataset}/read.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(read_needs)
    resources:
        mem_mb=memory_of(read_needs),
        runtime=minutes_of(read_needs),
    params:
        job=lambda w: dataset_of(w).read_params(),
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
    threads: threads_of(read_needs)
    resources:
        mem_mb=memory_of(read_needs),
        runtime=minutes_of(read_needs),
    params:
        job=lambda w: dataset_of(w).prepare_params(),
    script:
        "../scripts/prepare.py"
