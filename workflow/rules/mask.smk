rule mask:
    """One block of a scenario's masked replicates."""
    input:
        prepared=rules.prepare.output.folder,
    output:
        folder=directory("results/{dataset}/mask/{scenario}/block{block}"),
    log:
        "logs/{dataset}/mask/{scenario}/block{block}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(mask_needs)
    resources:
        mem_mb=memory_of(mask_needs),
        runtime=minutes_of(mask_needs),
    params:
        job=lambda w: dataset_of(w).mask_params(w.scenario, int(w.block)),
    script:
        "../scripts/mask.py"
