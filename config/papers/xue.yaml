# Xue: each injection's real missing values, checked against the specimen's other injections.
# Put your own table under datasets, then:
#   snakemake --cores 32 --configfile config/papers/xue.yaml
# Add --config max_replicates=2 for a quick run. docs/papers.md compares the results.
defaults:
  ranking_features: null
  ranking_samples: 100000
  methods:
    scimpute: {k: [2, 3, 5], t: [0.3, 0.5, 0.7]}
    scimpute_knn:
    knn: {k: [2, 5, 10, 15, 20, 30]}
    bpca: {components: [2, 5, 10, 15, 20, 30]}
    svd: {components: [2, 5, 10, 15, 20, 30]}
    lls: {k: [2, 5, 10, 15, 20, 30]}
    left_tail:
  scenarios:
    triplicates: {mask: replicate}
  tuning: {replicates: 3, metric: nrmse}
  metrics: [nrmse, lrmse, zero_recall, zero_fdr]

datasets:
  xue:
    description: A simulated LC-MS study with triplicate injections.
    simulate: {model: lcms, specimens: 60, compounds: 150}
