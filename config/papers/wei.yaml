# Wei et al. (2018): a detection limit in a growing share of the features, real and simulated.
# Put your own table under datasets, then:
#   snakemake --cores 32 --configfile config/papers/wei.yaml
# Add --config max_replicates=2 for a quick run. docs/papers.md compares the results.
defaults:
  ranking_features: null
  ranking_samples: 100000
  transform: log
  max_missing: 0
  methods: [gsimp, qrilc, knn_tn, half_min]
  scenarios:
    real: {mask: lod, share: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], low: 0.1, high: 0.5}
    simulated:
      mask: lod
      share: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
      low: 0.3
      high: 0.6
      simulate: {model: mvn, samples: 160, groups: 2, differential: 1.0, shift: 0.5}
  replicates: 10
  metrics: [sor, pca_procrustes, pls_procrustes, pvalue_correlation, tpr]
  testing: {adjust_hits: false}
  recommend: {evidence: real}

datasets:
  wei:
    description: A real LC-MS study, from pi-metaboqc by Kaikun Xu (MIT licence).
    table: resources/cohort/table.csv
    samples: resources/cohort/samples.csv
    columns: {sample: Sample Name, group: Bio Group, batch: Batch, type: Sample Type}
