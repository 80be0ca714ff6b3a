rule deliver:
    """The user's table, imputed by the chosen method."""
    input:
        settings=settings_of("deliver"),
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        delivered=rules.prepare.output.delivered,
        edges=rules.mass_edges.output.edges,
        ranking=rules.recommend.output.ranking,
        runs=rules.recommend.output.runs,
        fills=results_of("fill"),
        completed=results_of("complete"),
        environments=environments_of,
    output:
        csv=report(
            "results/{dataset}/imputed.csv",
            caption="../report/table.rst",
            category="{dataset}",
            subcategory="Results",
            labels={"item": "Imputed table"},
        ),
        parquet="results/{dataset}/imputed.parquet",
        metaboanalyst="results/{dataset}/metaboanalyst.csv",
        cells="results/{dataset}/imputed_cells.parquet",
        injections="results/{dataset}/imputed_injections.parquet",
        findings="results/{dataset}/findings.parquet",
    log:
        "logs/{dataset}/deliver.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("deliver")
    resources:
        **resources_of("deliver"),
    script:
        "../scripts/deliver.py"


rule filled:
    """The user's own file, with only its missing values changed."""
    input:
        settings=settings_of("filled"),
        files=table_files,
        delivered=rules.prepare.output.delivered,
        cells=rules.deliver.output.cells,
        injections=rules.deliver.output.injections,
    output:
        folder=directory("results/{dataset}/filled"),
        open_gaps="results/{dataset}/open_gaps.csv",
    log:
        "logs/{dataset}/filled.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("filled")
    resources:
        **resources_of("filled"),
    script:
        "../scripts/filled.py"


rule study_figures:
    """The figures that show no method."""
    input:
        settings=settings_of("study_figures"),
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        mass_edges=rules.mass_edges.output.edges,
        network=results_of("network"),
        adducts=rules.mass_edges.output.adducts,
        correction=rules.correct.output.folder,
        differences=rules.findings.output.parquet,
    output:
        folder=directory("results/{dataset}/study_figures"),
    log:
        "logs/{dataset}/study_figures.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("study_figures")
    resources:
        **resources_of("study_figures"),
    script:
        "../scripts/study_figures.py"


rule report:
    """One self-contained page, and its figures as files."""
    input:
        settings=settings_of("report"),
        study=rules.read.output.folder,
        prepared=rules.prepare.output.folder,
        mass_edges=rules.mass_edges.output.edges,
        network=results_of("network"),
        compounds=rules.mass_edges.output.compounds,
        matches=rules.mass_edges.output.matches,
        adducts=rules.mass_edges.output.adducts,
        blocks=results_of("score"),
        tuning=results_of("tune"),
        fills=results_of("fill"),
        scores=rules.recommend.output.scores,
        means=rules.recommend.output.means,
        skipped=rules.recommend.output.skipped,
        runs=rules.recommend.output.runs,
        ranking=rules.recommend.output.ranking,
        delivered=rules.prepare.output.delivered,
        cells=rules.deliver.output.cells,
        findings=rules.deliver.output.findings,
        correction=rules.correct.output.folder,
        differences=rules.findings.output.parquet,
        multiple=results_of("multiple"),
        study_figures=rules.study_figures.output.folder,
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
    threads: threads_of("report")
    resources:
        **resources_of("report"),
    params:
        captions=CAPTIONS,
    script:
        "../scripts/report.py"


rule index:
    """The comparison across all datasets, with a link to each report."""
    input:
        settings=settings_of("index"),
        summaries=expand(rules.report.output.summary, dataset=DATASETS),
        pages=expand(rules.report.output.page, dataset=DATASETS),
        scores=expand(rules.recommend.output.scores, dataset=DATASETS),
        means=expand(rules.recommend.output.means, dataset=DATASETS),
        skipped=expand(rules.recommend.output.skipped, dataset=DATASETS),
        rankings=expand(rules.recommend.output.ranking, dataset=DATASETS),
        runs=expand(rules.recommend.output.runs, dataset=DATASETS),
    output:
        page="results/index.html",
        text="results/summary.txt",
        scores="results/scores.parquet",
        folder=directory("results/_summary"),
        archive=report(
            "results/for_reviewers.zip",
            caption="../report/archive.rst",
            category="All datasets",
            labels={"item": "To repeat the run"},
        ),
    log:
        "logs/index.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("index")
    resources:
        **resources_of("index"),
    script:
        "../scripts/index.py"


rule outdated:
    """Set aside what the config no longer asks for. A module could not do that in `onstart`."""
    output:
        temp(touch("results/{dataset}/outdated/.moved")),
    log:
        "logs/{dataset}/outdated.log",
    localrule: True
    conda:
        "../envs/metamend.yaml"
    params:
        paths=lambda w: unwanted(DATASETS[w.dataset], RESULTS / w.dataset),
    script:
        "../scripts/outdated.py"
