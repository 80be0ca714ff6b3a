for jobs in JOB_GROUPS:

    # Hide known values.
    rule:
        name:
            name_of("mask", jobs)
        input:
            settings=settings_of("mask"),
            prepared=rules.prepare.output.folder,
            compounds=rules.mass_edges.output.compounds,
        output:
            folders=[
                directory(f"results/{{dataset}}/mask/{scenario}/block{jobs.block}")
                for scenario in jobs.scenarios
            ],
        log:
            f"logs/{{dataset}}/mask{jobs.log('')}.log",
        wildcard_constraints:
            dataset=jobs.datasets,
        conda:
            "../envs/metamend.yaml"
        threads: threads_of("mask")
        resources:
            **resources_of("mask"),
        script:
            "../scripts/mask.py"
