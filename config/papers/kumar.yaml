# Kumar, Hoque and Sugimoto (2021): missing values and outliers, in simulated tables and in a real one.
# Put your own table under datasets, then:
#   snakemake --cores 32 --configfile config/papers/kumar.yaml
# Add --config max_replicates=2 for a quick run. docs/papers.md compares the results.
defaults:
  ranking_features: null
  ranking_samples: 100000
  methods:
    kmi: {share: 0.95, replace_outliers: true, by_group: true}
    zero:
    mean:
    median:
    half_min:
    knn:
    bpca:
    ppca:
    em_pca:
    random_forest:
  replicates: 100
  metrics: [mse, auc, mer, classification_auc, classification_mer]

datasets:
  kumar_simulated:
    description: Simulated tables of 90 samples and 200 features, in one to three groups.
    simulate: {model: kumar}
    scenarios:
      simulated:
        mask: mixed
        rate: [0.05, 0.1, 0.15, 0.2]
        random_share: 0.6
        complete: 0
        outliers: [0, 0.03, 0.05, 0.07, 0.1]
        simulate: {model: kumar, groups: [1, 2, 3]}
    recommend: {evidence: simulated}
  kumar:
    description: A real LC-MS study, from pi-metaboqc by Kaikun Xu (MIT licence).
    table: resources/cohort/table.csv
    samples: resources/cohort/samples.csv
    columns: {sample: Sample Name, group: Bio Group, batch: Batch, type: Sample Type}
    max_missing: 0
    scenarios:
      real:
        mask: mixed
        rate: [0.05, 0.1, 0.15, 0.2]
        random_share: 0.6
        complete: 0
        outliers: [0, 0.03, 0.05, 0.07, 0.1]
    recommend: {evidence: real}
