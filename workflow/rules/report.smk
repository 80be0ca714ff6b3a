rule deliver:
    """The user's table, filled by the chosen method."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        ranking=rules.recommend.output.ranking,
        fills=all_fills,
    output:
        csv=report(
            "results/{dataset}/imputed.csv",
            caption="../report/table.rst",
            category="{dataset}",
            subcategory="Results",
            labels={"item": "Filled table"},
        ),
        parquet="results/{dataset}/imputed.parquet",
        cells="results/{dataset}/imputed_cells.parquet",
        findings="results/{dataset}/findings.parquet",
    log:
        "logs/{dataset}/deliver.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(table_needs)
    resources:
        mem_mb=memory_of(table_needs),
        runtime=minutes_of(table_needs),
    params:
        job=lambda w: dataset_of(w).deliver_params(),
    script:
        "../scripts/deliver.py"


rule filled:
    """The user's own file, with only its gaps changed."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        cells=rules.deliver.output.cells,
        runs=rules.recommend.output.runs,
        ranking=rules.recommend.output.ranking,
    output:
        folder=directory("results/{dataset}/filled"),
        open_gaps="results/{dataset}/open_gaps.csv",
    log:
        "logs/{dataset}/filled.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(evidence_needs)
    resources:
        mem_mb=memory_of(evidence_needs),
        runtime=minutes_of(evidence_needs),
    params:
        job=lambda w: dataset_of(w).filled_params(),
    script:
        "../scripts/filled.py"


rule report:
    """One self-contained page, and its figures as files."""
    input:
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        edges=network_of,
        worth=worth_of,
        compounds=rules.mass_edges.output.compounds,
        matches=rules.mass_edges.output.matches,
        adducts=rules.mass_edges.output.adducts,
        blocks=all_blocks,
        tuning=all_tuning,
        fills=all_fills,
        scores=rules.recommend.output.scores,
        skipped=rules.recommend.output.skipped,
        runs=rules.recommend.output.runs,
        ranking=rules.recommend.output.ranking,
        findings=rules.deliver.output.findings,
        correction=rules.correct.output.folder,
        evidence=rules.evidence.output.cells,
        differences=rules.findings.output.parquet,
        multiple=lambda w: draws_of(dataset_of(w)),
    output:
        page=report(
            "results/{dataset}/report.html",
            caption="../report/page.rst",
            category="{dataset}",
            subcategory="Results",
            labels={"item": "Report"},
        ),
        figures=report(
            directory("results/{dataset}/figures"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="{dataset}",
            subcategory="Figures",
            labels={"figure": "{figure}"},
        ),
        summary="results/{dataset}/summary.parquet",
    log:
        "logs/{dataset}/report.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(table_needs)
    resources:
        mem_mb=memory_of(table_needs),
        runtime=minutes_of(table_needs),
    params:
        job=lambda w: dataset_of(w).report_params(),
        captions=CAPTIONS,
    script:
        "../scripts/report.py"


rule index:
    """A page that links every report."""
    input:
        summaries=expand(rules.report.output.summary, dataset=DATASETS),
        pages=expand(rules.report.output.page, dataset=DATASETS),
    output:
        page="results/index.html",
        text="results/summary.txt",
    log:
        "logs/index.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of(small_needs)
    resources:
        mem_mb=memory_of(small_needs),
        runtime=minutes_of(small_needs),
    params:
        code=fingerprint("report.*"),
    script:
        "../scripts/index.py"
