# Jin, Kang and Yu (2018): real missing patterns at nine rates, on all samples and on 100 of them.
# Put your own table under datasets, then:
#   snakemake --cores 32 --configfile config/papers/jin.yaml
# Add --config max_replicates=2 for a quick run. docs/papers.md compares the results.
defaults:
  ranking_features: null
  ranking_samples: 100000
  network: {ppm: 10, rt_window: 100}
  transform: log1p
  methods:
    net_svr: {neighbours: [5, 10, 15]}
    knn: {k: [5, 10, 15]}
    bpca: {components: [5, 10, 15]}
    svd: {components: [5, 10, 15]}
    slr:
    half_min: {scope: table}
    mean: {scope: table}
    median: {scope: table}
  scenarios:
    full: {mask: real_pattern, rate: [0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]}
    subsample:
      mask: real_pattern
      rate: [0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
      samples: 100
  replicates: 50
  tuning: {replicates: 5, metric: nrmse}
  metrics: [nrmse, nrmse_ratio]
  recommend: {evidence: full}

datasets:
  jin:
    description: A real LC-MS study, from pi-metaboqc by Kaikun Xu (MIT licence).
    table: resources/cohort/table.csv
    samples: resources/cohort/samples.csv
    columns: {sample: Sample Name, group: Bio Group, batch: Batch, type: Sample Type}
