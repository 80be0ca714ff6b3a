rule prepare:
    """Read the study, and make the comparison's table and the delivered one."""
    input:
        **with_settings("prepare"),
        files=users_files("prepare", "tables"),
    output:
        study=directory("results/{dataset}/read"),
        prepared=directory("results/{dataset}/prepare"),
        delivered=directory("results/{dataset}/delivered"),
        done=touch("results/{dataset}/settings/prepare/done"),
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
