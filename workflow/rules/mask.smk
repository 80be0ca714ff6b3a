rule mask:
    """Hide known values, in every scenario."""
    input:
        **with_settings(
            "mask",
            prepared=rules.prepare.output.prepared,
            compounds=rules.network.output.compounds,
        ),
    output:
        masks=directory("results/{dataset}/mask"),
        done=touch("results/{dataset}/settings/mask/done"),
    log:
        "logs/{dataset}/mask.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("mask")
    resources:
        **resources_of("mask"),
    script:
        "../scripts/mask.py"
