# Li et al. (2020): 15% missing values, from mostly censored to mostly random, real and simulated.
# Put your own table under datasets, then:
#   snakemake --cores 32 --configfile config/papers/li.yaml
# Add --config max_replicates=2 for a quick run. docs/papers.md compares the results.
defaults:
  ranking_features: null
  ranking_samples: 100000
  transform: log
  max_missing: 0
  methods:
    ts_lasso:
    gms:
    random_forest:
    knn_tn: {k: 5}
    knn:
    min:
    half_min:
  scenarios:
    real: {mask: mixed, rate: 0.15, random_share: [0.2, 0.4, 0.5, 0.6, 0.8]}
    simulated:
      mask: mixed
      rate: 0.15
      random_share: [0.2, 0.4, 0.5, 0.6, 0.8]
      simulate: {model: mvn, samples: [30, 60, 120, 240], groups: 2}
  replicates: 10
  metrics: [nrmse_range, pearson, pvalue_correlation, lfc_ratio, tpr, fpr, auc]
  testing: {test: limma, adjust_correlation: true}
  recommend: {evidence: real}

datasets:
  li:
    description: A real LC-MS study, from pi-metaboqc by Kaikun Xu (MIT licence).
    table: resources/cohort/table.csv
    samples: resources/cohort/samples.csv
    columns: {sample: Sample Name, group: Bio Group, batch: Batch, type: Sample Type}
