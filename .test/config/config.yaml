# The workflow catalog's test: snakemake --directory .test --cores 2
datasets:
  simulated:
    simulate: {model: lcms, specimens: 16, compounds: 20}
    methods: [half_min, mend]
    scenarios: {}
