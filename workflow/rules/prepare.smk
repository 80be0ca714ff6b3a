rule read:
    """Read the table and its sheets, or simulate them."""
    input:
        settings=settings_of("read"),
        files=table_files,
    output:
        folder=directory("results/{dataset}/read"),
    log:
        "logs/{dataset}/read.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("read")
    resources:
        **resources_of("read"),
    script:
        "../scripts/read.py"


rule prepare:
    """The comparison's table and the delivered one: samples only, averaged, filtered and logged."""
    input:
        settings=settings_of("prepare"),
        study=rules.read.output.folder,
    output:
        folder=directory("results/{dataset}/prepare"),
        delivered=directory("results/{dataset}/delivered"),
    log:
        "logs/{dataset}/prepare.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("prepare")
    resources:
        **resources_of("prepare"),
    script:
        "../scripts/prepare.py"


rule broken:
    """Under --keep-going, a dataset that failed its checks fails here, and the others run."""
    output:
        "results/_broken/{dataset}",
    log:
        "logs/{dataset}/broken.log",
    localrule: True
    conda:
        "../envs/metamend.yaml"
    params:
        reason=lambda w: PLAN.broken[w.dataset],
    script:
        "../scripts/broken.py"
