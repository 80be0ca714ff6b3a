rule metabolic:
    """Extract a metabolic network from mummichog, KEGG or the user's tables."""
    input:
        **with_settings("metabolic"),
        files=users_files("metabolic", "network_files"),
    output:
        folder=directory("results/_network/{source}"),
        done=touch("results/_network/settings/metabolic-{source}/done"),
    log:
        "logs/_network/{source}.log",
    localrule: True  # Compute nodes are often offline.
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("metabolic")
    resources:
        **resources_of("metabolic"),
    script:
        "../scripts/metabolic.py"


rule network:
    """Find the ion families with their matches by mass, and the reaction and adduct edges."""
    input:
        **with_settings(
            "network",
            study=rules.prepare.output.study,
            prepared=rules.prepare.output.prepared,
            metabolic=rules.metabolic.output.folder,
        ),
    output:
        edges="results/{dataset}/network/mass_edges.parquet",
        adducts="results/{dataset}/network/adducts.parquet",
        compounds="results/{dataset}/network/compounds.parquet",
        matches="results/{dataset}/network/matches.parquet",
        done=touch("results/{dataset}/settings/network/done"),
    log:
        "logs/{dataset}/network.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("network")
    resources:
        **resources_of("network"),
    script:
        "../scripts/network.py"
