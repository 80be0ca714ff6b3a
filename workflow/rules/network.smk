rule metabolic:
    """Extract a metabolic network from mummichog, KEGG or the user's tables."""
    input:
        files=source_files,
    output:
        folder=directory("results/_network/{source}"),
    log:
        "logs/_network/{source}.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(small)
    resources:
        mem_mb=memory_of(small),
        runtime=lambda w: 120 if w.source.startswith("kegg") else 10,
    params:
        job=lambda w: SOURCES[w.source],
    script:
        "../scripts/metabolic.py"


rule mass_edges:
    """Reaction and adduct edges, which no mask can change."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        metabolic=lambda w: f"results/_network/{of(w).metabolic_name}",
    output:
        edges="results/{dataset}/network/mass_edges.parquet",
        adducts="results/{dataset}/network/adducts.parquet",
    log:
        "logs/{dataset}/mass_edges.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(whole_dataset)
    resources:
        mem_mb=memory_of(whole_dataset),
        runtime=minutes_of(whole_dataset),
    params:
        job=lambda w: of(w).mass_edges_params(),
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
    threads: threads_of(linking)
    resources:
        mem_mb=memory_of(linking),
        runtime=minutes_of(linking),
    params:
        job=lambda w: of(w).network_params(),
    script:
        "../scripts/network.py"
