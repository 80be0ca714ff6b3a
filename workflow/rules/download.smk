checkpoint download:
    """Fetch a file that the config gives by URL and checksum. One that is here is left alone."""
    output:
        file=local("downloads/{file}"),
    log:
        "logs/_downloads/{file}.log",
    wildcard_constraints:
        file=any_of(path.removeprefix("downloads/") for path in DOWNLOADS),
    localrule: True  # Compute nodes are often offline.
    conda:
        "../envs/metamend.yaml"
    params:
        address=lambda w: DOWNLOADS[f"downloads/{w.file}"],
    script:
        "../scripts/download.py"


rule downloads:
    """All such files, for a later run without a network."""
    input:
        [local(path) for path in DOWNLOADS],
