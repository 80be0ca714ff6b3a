# config/README.md describes every key.
defaults:
  max_missing: 0.2
  methods: [net_svr, gsimp, ts_lasso, kmi, lls, knn, knn_tn, bpca, half_min, mend]
  scenarios:
    random: {mask: mcar, rate: 0.1}
    censored: {mask: lod}
    real_pattern: {mask: real_pattern, rate: 0.1}
    planted: {mask: mixed, lowest_of: feature, plant: 0.2}
  replicates: 3
  seed: 0

datasets:
  liver:
    description: A real lipidomics study with m/z, from MetaboLink by Mendes et al. 2024 (MIT licence).
    table: resources/liver/table.csv
    samples: resources/liver/samples.csv
  cohort:
    description: A real LC-MS study, from pi-metaboqc by Kaikun Xu (MIT licence).
    table: resources/cohort/table.csv
    samples: resources/cohort/samples.csv
    columns: {sample: Sample Name, group: Bio Group, batch: Batch, type: Sample Type, order: Inject Order}
