for jobs in JOB_GROUPS:

    rule:
        name:
            f"mask{jobs.suffix}"
        input:
            prepared=rules.prepare.output.folder,
            families=families_for_subset,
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
        threads: threads_of(mask_needs)
        resources:
            mem_mb=memory_of(mask_needs),
            runtime=minutes_of(mask_needs),
        params:
            jobs=lambda w: [dataset_of(w).mask_params(*part) for part in parts_of(w)],
        script:
            "../scripts/mask.py"
