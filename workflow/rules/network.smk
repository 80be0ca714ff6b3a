rule metabolic:
    """Extract a metabolic network from mummichog, KEGG or the user's tables."""
    input:
        settings=settings_of("metabolic"),
        files=network_files,
    output:
        folder=directory("results/_network/{source}"),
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


rule mass_edges:
    """Ion families with their matches by mass, and the reaction and adduct edges."""
    input:
        settings=settings_of("mass_edges"),
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        metabolic=lambda w: f"results/_network/{DATASETS[w.dataset].metabolic_name}",
    output:
        edges="results/{dataset}/network/mass_edges.parquet",
        adducts="results/{dataset}/network/adducts.parquet",
        compounds="results/{dataset}/network/compounds.parquet",
        matches="results/{dataset}/network/matches.parquet",
    log:
        "logs/{dataset}/mass_edges.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("mass_edges")
    resources:
        **resources_of("mass_edges"),
    script:
        "../scripts/mass_edges.py"


rule network:
    """All five kinds of edge on the unmasked table, for net_svr and the report."""
    input:
        settings=settings_of("network"),
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
    output:
        edges="results/{dataset}/network/edges.parquet",
        worth="results/{dataset}/network/worth.parquet",
    log:
        "logs/{dataset}/network.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("network")
    resources:
        **resources_of("network"),
    script:
        "../scripts/network.py"
