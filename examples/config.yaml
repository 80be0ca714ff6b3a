# Three kinds of your own method beside ours:
#   snakemake --cores 2 --configfile examples/config.yaml
# Without R, pcaMethods and mice, remove the lines that start with r_.
datasets:
  own:
    table: resources/cohort/table.csv
    samples: resources/cohort/samples.csv
    columns: {sample: Sample Name, group: Bio Group, batch: Batch, type: Sample Type}
    methods:
      mend:
      knn_3: {use: knn, k: 3}
      iterative: {use: sklearn.impute.IterativeImputer, max_iter: 3, n_nearest_features: 20, skip_complete: true}
      low_rank: {use: examples/low_rank.py, rank: [3, 10]}
      r_bpca: {use: examples/bpca.R}
      r_mice_pmm: {use: examples/mice.R, method: pmm, draws: 2, rounds: 3}
      r_mice_cart: {use: examples/mice.R, method: cart, draws: 2, rounds: 3}
    scenarios:
      random: {mask: mcar, rate: 0.1}
      censored: {mask: lod}
    replicates: 1
