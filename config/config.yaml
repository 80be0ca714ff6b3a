# config/README.md describes every key.
defaults:
  max_missing: 0.2
  ion_mode: positive
  methods: [half_min, knn_tn, bpca, mend]
  scenarios:
    random: {mask: mcar, rate: 0.1}
    real_pattern: {mask: real_pattern, rate: 0.1}
    censored: {mask: lod}
  replicates: 2
  seed: 0

datasets:
  cohort:
    description: A real LC-MS study, from pi-metaboqc by Kaikun Xu (MIT licence).
    table: resources/cohort/table.csv
    samples: resources/cohort/samples.csv
    columns: {sample: Sample Name, group: Bio Group, batch: Batch, type: Sample Type, order: Inject Order}
  simulated:
    description: A small simulated LC-MS study with adducts, two batches and triplicate injections.
    simulate: {model: lcms}
    scenarios:
      random: {mask: mcar, rate: [0.05, 0.2]}
      censored: {mask: lod}
