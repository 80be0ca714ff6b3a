rule settings:
    """Write what a job is made from. New settings remove the old ones, and the job's `done`."""
    output:
        file="results/{owner}/settings/{job}/{digest}.json",
    log:
        "results/{owner}/settings/{job}/{digest}.log",
    wildcard_constraints:
        owner="[^/]+",
        job="[^/]+",
        digest="[0-9a-f]{16}(-again)?",
    priority: 1
    localrule: True
    conda:
        "../envs/metamend.yaml"
    params:
        text=lambda w: GRAPH.texts[f"{w.owner}/settings/{w.job}"],
    shell:
        '(cd -- "$(dirname -- {output.file:q})" && rm -rf -- *.json *.log done partial-*); '
        "printf %s {params.text:q} >{output.file:q} 2>{log:q}"
