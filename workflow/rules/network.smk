rule metabolic:
    """Extract a metabolic network from mummichog, KEGG or the user's tables."""
    input:
        files=source_files,
        stamp=lambda w: local(stamp_of(RESULTS / "_network" / w.source)),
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
    """Ion families with their matches by mass, and the reaction and adduct edges."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        metabolic=lambda w: f"results/_network/{dataset_of(w).metabolic_name}",
    output:
        edges="results/{dataset}/network/mass_edges.parquet",
        adducts="results/{dataset}/network/adducts.parquet",
        compounds="results/{dataset}/network/compounds.parquet",
        matches="results/{dataset}/network/matches.parquet",
    log:
        "logs/{dataset}/mass_edges.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(correct_needs)
    resources:
        mem_mb=memory_of(correct_needs),
        runtime=minutes_of(correct_needs),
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
        worth="results/{dataset}/network/worth.parquet",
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
