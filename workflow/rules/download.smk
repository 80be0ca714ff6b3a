rule download:
    """Fetch a file that the config gives by URL and checksum."""
    output:
        file=local("downloads/{digest}/{file}"),
    log:
        "logs/_downloads/{digest}/{file}.log",
    wildcard_constraints:
        digest="[0-9a-f]{12}",
        file="[^/]+",
    localrule: True  # Compute nodes are often offline.
    conda:
        "../envs/metamend.yaml"
    params:
        address=lambda w: DOWNLOADS[f"downloads/{w.digest}/{w.file}"],
    script:
        "../scripts/download.py"


rule downloads:
    """All such files, for a later run without a network."""
    input:
        [local(path) for path in DOWNLOADS],
