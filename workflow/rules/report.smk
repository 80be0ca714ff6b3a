rule report:
    """Write one self-contained page, and its figures into figures/."""
    input:
        **with_settings(
            "report",
            study=rules.prepare.output.study,
            prepared=rules.prepare.output.prepared,
            delivered=rules.prepare.output.delivered,
            mass_edges=rules.network.output.edges,
            compounds=rules.network.output.compounds,
            matches=rules.network.output.matches,
            adducts=rules.network.output.adducts,
            tuning=rules.tune.output.curve,
            runs=rules.impute.output.folder,
            blocks=rules.score.output.blocks,
            scores=rules.score.output.scores,
            means=rules.score.output.means,
            skipped=rules.score.output.skipped,
            records=rules.score.output.runs,
            ranking=rules.score.output.ranking,
            correction=rules.analyse.output.correction,
            differences=rules.analyse.output.differences,
            multiple=rules.multiple.output.tests,
            cells=rules.deliver.output.cells,
            findings=rules.score.output.findings,
        ),
    output:
        page=report(
            "results/{dataset}/report.html",
            caption="../report/page.rst",
            category="{dataset}",
            subcategory="Results",
            labels={"item": "Report"},
        ),
        pictures=report(
            directory("results/{dataset}/study_figures"),
            patterns=["{figure}.png"],
            caption="../report/figure.rst",
            category="{dataset}",
            subcategory="Figures",
            labels={"figure": "{figure}"},
        ),
        summary="results/{dataset}/summary.parquet",
        done=touch("results/{dataset}/settings/report/done"),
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
    """Compare the methods across all datasets. The tables and figures go into _summary/."""
    input:
        **with_settings(
            "index",
            summaries=rules.report.output.summary,
            pages=rules.report.output.page,
            scores=rules.score.output.scores,
            means=rules.score.output.means,
            skipped=rules.score.output.skipped,
            rankings=rules.score.output.ranking,
            runs=rules.score.output.runs,
        ),
    output:
        page="results/index.html",
        text="results/summary.txt",
        scores="results/scores.parquet",
        archive=report(
            "results/for_reviewers.zip",
            caption="../report/archive.rst",
            category="All datasets",
            labels={"item": "To repeat the run"},
        ),
        done=touch("results/_all/settings/index/done"),
    log:
        "logs/index.log",
    conda:
        "../envs/metamend.yaml"
    threads: threads_of("index")
    resources:
        **resources_of("index"),
    script:
        "../scripts/index.py"
