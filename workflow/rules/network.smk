rule metabolic:
    """Extract a metabolic network from mummichog, KEGG or the user's tables."""
    input:
        files=source_files,
    output:
        folder=directory("results/_network/{source}"),
    log:
        "logs/_network/{source}.log",
    localrule: True  # Compute nodes are often offline.
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(small_needs)
    resources:
        mem_mb=memory_of(small_needs),
        runtime=lambda w: 120 if w.source.startswith("kegg") else 10,
    params:
        job=lambda w: SOURCES[w.source].metabolic_params(),
    script:
        "../scripts/metabolic.py"


rule mass_edges:
    """Reaction and adduct edges, which no mask can change."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        metabolic=lambda w: f"results/_network/{dataset_of(w).metabolic_name}",
    output:
        edges="results/{dataset}/network/mass_edges.parquet",
        adducts="results/{dataset}/network/adducts.parquet",
    log:
        "logs/{dataset}/mass_edges.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(table_needs)
    resources:
        mem_mb=memory_of(table_needs),
        runtime=minutes_of(table_needs),
    params:
        job=lambda w: dataset_of(w).mass_edges_params(),
    script:
        "../scripts/mass_edges.py"


rule network:
    """All five kinds of edge on the unmasked table, for the report."""
    input:
        prepared=rules.prepare.output.folder,
        edges=rules.mass_edges.output.edges,
    output:
        edges="results/{dataset}/network/edges.parquet",
    log:
        "logs/{dataset}/network.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(network_needs)
    resources:
        mem_mb=memory_of(network_needs),
        runtime=minutes_of(network_needs),
    params:
        job=lambda w: dataset_of(w).network_params(),
    script:
        "../scripts/network.py"
